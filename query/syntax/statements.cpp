#include "base/limits.hpp"
#include "base/text.hpp"
#include "query/syntax/grammar.hpp"
#include "query/syntax/parser.hpp"

namespace kith::query::syntax {
namespace {

/// Throws at a statement that is no query.
void refuse_commands(Reader& in) {
  if (in.at_any({"create", "alter", "drop"})) {
    in.unsupported(fmt::format("DDL ('{}'); declare types in schema.gel", in.peek().key));
  }
  if (in.at_any({"start", "commit", "rollback", "abort", "populate", "reset"}) &&
      in.at_any({"migration", "schema"}, 1)) {
    in.unsupported("migrations; declare types in schema.gel");
  }
  if (in.at_any({"start", "commit", "rollback"}) ||
      (in.at_any({"declare", "release"}) && in.at("savepoint", 1))) {
    in.unsupported("transaction statements; each request is one transaction");
  }
  if (in.at("set") || (in.at("reset") && in.at_any({"module", "alias", "global"}, 1))) {
    in.unsupported(fmt::format("session state ('{}')", in.peek().key));
  }
  if (in.at_any({"describe", "configure", "analyze", "administer"})) {
    in.unsupported(quote(in.peek().key));
  }
}

OrderKey order_key(Reader& in) {
  OrderKey order{expression(in), {}};
  if (!in.accept("asc") && in.accept("desc")) {
    order.direction = {.descending = true, .empty_first = false};
  }
  if (in.accept("empty")) {
    if (!in.at_any({"first", "last"})) in.expected("'first' or 'last'");
    order.direction.empty_first = in.take().key == "first";
  }
  return order;
}

std::string subject_alias(Reader& in) {
  if (!in.at(":=", 1)) return "";
  std::string alias = in.name();
  in.take();
  return alias;
}

void with_module(Reader& in) {
  const std::uint32_t begin = in.here();
  std::string alias;
  if (!in.at("module")) {
    alias = in.name();
    in.expect("as");
  }
  in.expect("module");
  std::string name = in.qualified_name();
  if (!Modules::can_open(name)) {
    reject(Fault::unsupported, in.since(begin), "Kith does not support the module {}", quote(name));
  }
  auto& declared = in.modules().declared;
  if (declared.size() == limits::query_depth) {
    reject(Fault::limit, in.since(begin), "more than {} modules are declared here",
           declared.size());
  }
  declared.emplace_back(std::move(alias), std::move(name));
}

ExprPtr with(Reader& in, std::uint32_t begin) {
  const std::size_t outer_modules = in.modules().declared.size();
  With node;
  do {
    if (in.at("module") || in.at("as", 1)) {
      with_module(in);
      continue;
    }
    std::string name = in.name();
    in.expect(":=");
    node.bindings.push_back({std::move(name), statement_or_expression(in)});
  } while (in.accept(",") && (!at_statement(in) || in.at(":=", 1)));
  refuse_commands(in);
  if (!at_statement(in) || in.at("with")) in.expected("',' or a statement such as 'select'");
  node.body = statement_or_expression(in);
  in.modules().declared.resize(outer_modules);
  return node.bindings.empty() ? node.body : in.make(begin, std::move(node));
}

ExprPtr loop(Reader& in, std::uint32_t begin) {
  if (in.at("group") && !in.at("in", 1)) in.unsupported("'for group'");
  For node;
  node.optional = in.accept("optional");
  node.variable = in.name();
  in.expect("in");
  node.source = iterator(in);
  node.chained = !in.accept("union");
  if (node.chained && !at_statement(in)) in.expected("'union' or a statement");
  node.body = node.chained ? statement_or_expression(in) : expression(in);
  return in.make(begin, std::move(node));
}

ExprPtr insert(Reader& in, std::uint32_t begin) {
  Insert node{type_name(in), {}};
  if (in.at("{")) node.elements = shape(in);
  if (in.at("unless")) in.unsupported("'unless conflict'");
  return in.make(begin, std::move(node));
}

ExprPtr update(Reader& in, std::uint32_t begin) {
  Update node{expression(in), nullptr, {}};
  if (in.accept("filter")) node.filter = expression(in);
  in.expect("set");
  node.elements = shape(in);
  return in.make(begin, std::move(node));
}

ExprPtr group(Reader& in, std::uint32_t begin) {
  Group node{subject_alias(in), expression(in), {}, {}};
  grouping(in, node);
  return in.make(begin, std::move(node));
}

}  // namespace

bool at_statement(Reader& in) {
  return in.at_any({"select", "with", "for", "insert", "update", "delete", "group"});
}

ExprPtr statement_or_expression(Reader& in) {
  if (!at_statement(in)) return expression(in);
  const Reader::Nested nested(in);
  const std::uint32_t begin = in.here();
  if (in.accept("with")) return with(in, begin);
  if (in.accept("for")) return loop(in, begin);
  if (in.accept("insert")) return insert(in, begin);
  if (in.accept("update")) return update(in, begin);
  if (in.accept("group")) return group(in, begin);
  if (in.accept("delete")) return in.make(begin, Delete{expression(in), clauses(in)});
  in.expect("select");
  return in.make(begin, Select{subject_alias(in), expression(in), clauses(in)});
}

Clauses clauses(Reader& in) {
  Clauses found;
  if (in.accept("filter")) found.filter = expression(in);
  if (in.accept("order")) {
    in.expect("by");
    do {
      found.order.push_back(order_key(in));
    } while (in.accept("then"));
  }
  if (in.accept("offset")) found.offset = expression(in);
  if (in.accept("limit")) found.limit = expression(in);
  return found;
}

std::vector<ExprPtr> parse_query(std::string_view text) {
  Reader in(text);
  std::vector<ExprPtr> statements;
  while (!in.at_end()) {
    if (in.accept(";")) continue;
    refuse_commands(in);
    statements.push_back(statement_or_expression(in));
    if (!in.at_end() && !in.at(";")) in.expected("';' or the end");
  }
  if (statements.empty()) in.expected("a statement");
  return statements;
}

}  // namespace kith::query::syntax
