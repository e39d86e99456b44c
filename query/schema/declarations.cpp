#include "query/schema/declarations.hpp"

#include <array>
#include <set>

#include "base/text.hpp"
#include "query/syntax/grammar.hpp"

namespace kith::query::sdl {
namespace {

using syntax::Reader;
using Sort = Declaration::Sort;

[[noreturn]] void refuse_module(std::string_view name, Span place) {
  reject(Fault::unsupported, place, "Kith does not support modules other than 'default', as in {}",
         quote(name));
}

void read_future(Reader& in, Document& document) {
  if (in.at("extension")) in.unsupported("extensions");
  in.expect("future");
  const Span place = in.peek().span;
  const std::string name = in.name();
  if (name == "simple_scoping") {
    document.scoping.simple = true;
  } else if (name == "warn_old_scoping") {
    document.scoping.warn = true;
  } else if (name == "no_linkful_computed_splats") {
    document.plain_splats = true;
  } else if (name != "nonrecursive_access_policies") {
    reject(Fault::schema, place,
           "there is no future {}; there are simple_scoping, warn_old_scoping and "
           "no_linkful_computed_splats",
           quote(name));
  }
  read_end(in);
}

Sort read_sort(Reader& in, bool is_abstract) {
  if (in.at("function")) in.unsupported("functions in a schema");
  if (in.at_any({"global", "required", "optional", "single", "multi"}) &&
      (in.at("global") || in.at("global", 1) || in.at("global", 2))) {
    in.unsupported("globals");
  }
  if (in.at("permission")) in.unsupported("'permission' declarations");
  if (in.accept("type")) return Sort::object;
  if (in.accept("scalar")) {
    in.expect("type");
    return Sort::scalar;
  }
  if (!is_abstract) {
    if (!in.accept("alias")) in.expected("a declaration such as 'type' or 'alias'");
    return Sort::alias;
  }
  if (in.at("constraint")) in.unsupported("abstract constraints");
  if (in.at("index")) in.unsupported("abstract indexes");
  if (in.accept("link")) return Sort::link;
  if (in.accept("property")) return Sort::property;
  if (!in.accept("inheritable") && !in.at("annotation")) {
    in.expected("'type', 'scalar type', 'link', 'property' or 'annotation'");
  }
  in.expect("annotation");
  return Sort::annotation;
}

void read_labels(Reader& in, Declaration& scalar) {
  in.expect("extending");
  in.expect("enum");
  in.expect("<");
  if (in.at(">")) in.expected("a label");
  std::set<std::string> seen;
  while (in.next_item(">", seen.empty())) {
    const Span place = in.peek().span;
    std::string label =
        in.peek().kind == syntax::Token::Kind::literal ? read_string(in) : in.name();
    if (!seen.insert(label).second) {
      reject(Fault::schema, place, "the label {} is given twice", quote(label));
    }
    in.spend(1);
    scalar.labels.push_back(std::move(label));
  }
}

Declaration read_declaration(Reader& in) {
  Declaration declared{.is_abstract = in.accept("abstract")};
  declared.sort = read_sort(in, declared.is_abstract);
  in.spend_bytes(sizeof(Declaration));
  const std::uint32_t begin = in.here();
  const std::string name = in.qualified_name();
  declared.span = in.since(begin);
  declared.name = without_module(name, "default");
  if (declared.name.find("::") != std::string::npos) refuse_module(name, declared.span);
  if (declared.sort == Sort::alias && in.accept(":=")) {
    declared.value = syntax::statement_or_expression(in);
    read_end(in);
    return declared;
  }
  if (declared.sort == Sort::scalar && in.at("enum", 1) && in.at("<", 2)) {
    read_labels(in, declared);
  } else if (declared.sort == Sort::annotation) {
    if (in.at("extending")) in.unsupported("annotations that extend others");
  } else if (declared.sort != Sort::alias) {
    read_bases(in, declared);
  }
  read_body(in, declared);
  if (declared.sort == Sort::alias && !declared.value) {
    reject(Fault::schema, declared.span, "the alias {} needs `:= ...` or `using (...)`",
           quote(name));
  }
  return declared;
}

void read_item(Reader& in, Document& document, bool in_module) {
  if (in.accept("using")) {
    read_future(in, document);
  } else if (in.accept("module")) {
    const std::uint32_t begin = in.here();
    const std::string name = (in_module ? "default::" : "") + in.qualified_name();
    if (name != "default") refuse_module(name, in.since(begin));
    read_block(in, [&] { read_item(in, document, true); });
  } else {
    document.declarations.push_back(read_declaration(in));
  }
}

}  // namespace

Document parse_schema(std::string_view text) {
  Reader in(text);
  Document document;
  while (!in.at_end()) {
    if (!in.accept(";")) read_item(in, document, false);
  }
  return document;
}

std::string_view name_of(Sort sort) {
  constexpr auto names = std::to_array<std::string_view>({"an object type", "a scalar type",
                                                          "an alias", "an annotation", "a link",
                                                          "a property", "a link or property"});
  return names[static_cast<std::size_t>(sort)];
}

std::string_view without_module(std::string_view name, std::string_view module) {
  const bool within = name.starts_with(module) && name.substr(module.size()).starts_with("::");
  return within ? name.substr(module.size() + 2) : name;
}

void read_block(Reader& in, const std::function<void()>& item) {
  const Reader::Nested nested(in);
  in.expect("{");
  while (!in.accept("}")) {
    if (in.at_end()) in.expected("'}'");
    if (!in.accept(";")) item();
  }
}

void read_end(Reader& in) {
  if (!in.at("}") && !in.at_end()) in.expect(";");
}

void read_bases(Reader& in, Declaration& owner) {
  if (!in.accept("extending")) return;
  do {
    owner.bases.push_back(syntax::type(in));
  } while (in.accept(","));
}

std::string read_string(Reader& in) {
  if (in.peek().kind != syntax::Token::Kind::literal || in.peek().literal != LiteralKind::string) {
    in.expected("a string");
  }
  return in.take().text;
}

syntax::ExprPtr read_parenthesised(Reader& in) {
  if (!in.at("(")) in.expected("'('");
  return syntax::operand(in);
}

Annotation read_annotation(Reader& in) {
  in.expect("annotation");
  in.spend(1);
  const std::uint32_t begin = in.here();
  std::string name(without_module(without_module(in.qualified_name(), "default"), "std"));
  const Span place = in.since(begin);
  in.expect(":=");
  Annotation annotation{std::move(name), read_string(in), place};
  read_end(in);
  return annotation;
}

}  // namespace kith::query::sdl
