#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "query/schema/declarations.hpp"
#include "query/syntax/grammar.hpp"

namespace kith::query::sdl {
namespace {

using namespace syntax;
using Sort = Declaration::Sort;

/// A built-in constraint.
struct Form {
  std::string_view name;
  /// What its `errmessage` calls its argument; empty if it takes none.
  std::string_view parameter;
  std::string_view operation;
  std::string_view message;
};

constexpr auto forms = std::to_array<Form>({
    {"exclusive", "", "", ""},
    {"expression", "", "", "Invalid {__subject__}."},
    {"min_value", "min", ">=", "Minimum allowed value for {__subject__} is {min}."},
    {"max_value", "max", "<=", "Maximum allowed value for {__subject__} is {max}."},
    {"min_ex_value", "min", ">", "{__subject__} must be greater than {min}."},
    {"max_ex_value", "max", "<", "{__subject__} must be less than {max}."},
    {"min_len_value", "min", ">=", "Minimum allowed length for {__subject__} is {min} characters."},
    {"max_len_value", "max", "<=", "Maximum allowed length for {__subject__} is {max} characters."},
    {"regexp", "pattern", "std::re_test", "{__subject__} must match {pattern}."},
    {"one_of", "vals", "in", "{__subject__} must be one of: {vals}."},
});

/// A constraint as it was written.
struct Use {
  const Form* form = nullptr;
  std::vector<Item> arguments{};
  std::string arguments_text{};
  ExprPtr on{};
  ExprPtr except{};
  std::optional<std::string> message{};
};

bool is_subject(const Expr& expr) {
  const auto* name = std::get_if<Name>(&expr.node);
  return name != nullptr && name->name == "__subject__";
}

/// The `p` of `.p` or `__subject__.p`, or null.
const std::string* own_pointer(const Expr& expr) {
  const auto* step = std::get_if<Step>(&expr.node);
  const bool own = step != nullptr && step->kind == StepKind::forward &&
                   (!step->from || is_subject(*step->from));
  return own ? &step->name : nullptr;
}

/// A tuple's items, or else the expression itself.
std::vector<Item> parts_of(const ExprPtr& expr) {
  const auto* tuple = std::get_if<Collection>(&expr->node);
  if (tuple == nullptr || tuple->kind != Collection::Kind::tuple || tuple->items.empty()) {
    return {{"", expr}};
  }
  return tuple->items;
}

void read_arguments(Reader& in, Use& use, Span place) {
  if (in.accept("(")) {
    while (in.next_item(")", use.arguments.empty())) {
      const std::uint32_t begin = in.here();
      if (!use.arguments.empty()) use.arguments_text += ", ";
      use.arguments.push_back({"", expression(in)});
      use.arguments_text += in.text_of(in.since(begin));
    }
  }
  const Form& form = *use.form;
  if (form.name == "one_of") {
    if (use.arguments.empty()) reject(Fault::schema, place, "'one_of' takes at least one argument");
  } else if (use.arguments.size() != (form.parameter.empty() ? 0U : 1U)) {
    reject(Fault::schema, place, "'{}' takes {} argument", form.name,
           form.parameter.empty() ? "no" : "one");
  }
}

/// Reads the block of a constraint or an index, or else its end. Only a constraint has a message.
void read_details(Reader& in, Declaration& owner, std::optional<std::string>* message) {
  if (!in.at("{")) {
    read_end(in);
    return;
  }
  read_block(in, [&] {
    if (message == nullptr || in.at("annotation")) {
      owner.inner_annotations.push_back(read_annotation(in));
      return;
    }
    if (!in.accept("errmessage")) in.expected("'errmessage' or 'annotation'");
    in.expect(":=");
    *message = read_string(in);
    read_end(in);
  });
}

/// Fills in `{__subject__}` and the argument. A doubled brace stands for one.
std::string message_of(Reader& in, const Use& use, std::string_view subject) {
  const std::string parameter = fmt::format("{{{}}}", use.form->parameter);
  const std::array<std::pair<std::string_view, std::string_view>, 4> fillings{
      {{"{{", "{"}, {"}}", "}"}, {"{__subject__}", subject}, {parameter, use.arguments_text}}};
  std::string message;
  for (std::string_view rest = use.message ? std::string_view(*use.message) : use.form->message;
       !rest.empty();) {
    const auto* filling = std::ranges::find_if(
        fillings, [&](const auto& one) { return rest.starts_with(one.first); });
    const bool plain = filling == fillings.end();
    if (!plain) in.spend_bytes(filling->second.size());
    message += plain ? rest.substr(0, 1) : filling->second;
    rest.remove_prefix(plain ? 1 : filling->first.size());
  }
  return message;
}

ExprPtr test_of(Reader& in, std::uint32_t begin, const Use& use) {
  const Form& form = *use.form;
  const std::string operation(form.operation);
  ExprPtr test = use.on ? use.on : in.make(begin, Name{"__subject__"});
  if (form.name.ends_with("_len_value")) test = in.call(begin, "std::len", {test});
  if (form.name == "regexp") {
    test = in.call(begin, operation, {use.arguments[0].value, test});
  } else if (form.name == "one_of") {
    const ExprPtr allowed = in.make(begin, Collection{Collection::Kind::set, use.arguments});
    test = in.call(begin, operation, {test, allowed});
  } else if (!operation.empty()) {
    test = in.call(begin, operation, {test, use.arguments[0].value});
  }
  if (!use.except) return test;
  const ExprPtr yes = in.make(begin, Literal{LiteralKind::boolean, "true"});
  return in.make(begin, If{in.call(begin, "?=", {use.except, yes}), yes, test});
}

std::vector<std::string> exclusive_pointers(const Use& use, const Declaration& owner, Span place) {
  if (owner.sort == Sort::scalar) reject(Fault::schema, place, "a scalar type cannot be exclusive");
  if (use.except) {
    reject(Fault::unsupported, use.except->span, "Kith does not support 'exclusive' with 'except'");
  }
  std::vector<std::string> names;
  if (!use.on || (owner.is_pointer() && is_subject(*use.on))) return names;
  for (const Item& part : parts_of(use.on)) {
    const std::string* name = own_pointer(*part.value);
    if (name == nullptr || owner.is_pointer()) {
      reject(Fault::unsupported, part.value->span,
             "Kith does not support 'exclusive' on an expression; an object type can have it "
             "`on (.a)` or `on ((.a, .b))`");
    }
    names.push_back(*name);
  }
  return names;
}

}  // namespace

void read_constraint(Reader& in, Declaration& owner) {
  Constraint constraint{.delegated = in.accept("delegated")};
  in.expect("constraint");
  in.spend(1);
  const std::uint32_t begin = in.here();
  const std::string name = in.qualified_name();
  constraint.span = in.since(begin);
  Use use{std::ranges::find(forms, without_module(name, "std"), &Form::name)};
  if (use.form == forms.end()) {
    reject(Fault::reference, constraint.span, "constraint {} does not exist", quote(name));
  }
  read_arguments(in, use, constraint.span);
  if (in.accept("on")) use.on = read_parenthesised(in);
  if (in.at("except") && owner.sort != Sort::object) {
    reject(Fault::schema, in.peek().span, "only an object type's constraint can have 'except'");
  }
  if (in.accept("except")) use.except = read_parenthesised(in);
  if (!use.on && (owner.sort == Sort::object || use.form->name == "expression")) {
    reject(Fault::schema, constraint.span, "here {} needs `on (...)`", quote(name));
  }
  if (use.form->name == "exclusive") {
    constraint.pointers = exclusive_pointers(use, owner, constraint.span);
  } else {
    constraint.rule.test = test_of(in, begin, use);
  }
  read_details(in, owner, &use.message);
  constraint.rule.message = message_of(in, use, owner.name);
  owner.constraints.push_back(std::move(constraint));
}

void read_index(Reader& in, Declaration& owner) {
  in.expect("index");
  if (in.at_name()) in.unsupported("named kinds of index; write `index on (...)`");
  in.expect("on");
  const ExprPtr first = parts_of(read_parenthesised(in)).front().value;
  if (const std::string* name = own_pointer(*first)) owner.indexes.push_back({*name, first->span});
  if (in.accept("except")) read_parenthesised(in);
  read_details(in, owner, nullptr);
}

}  // namespace kith::query::sdl
