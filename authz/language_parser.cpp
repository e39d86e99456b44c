#include "authz/language_parser.hpp"

#include <algorithm>
#include <optional>

#include "authz/language_lexer.hpp"
#include "base/invariant.hpp"
#include "base/limits.hpp"
#include "base/result.hpp"
#include "base/text.hpp"

// The grammar, in which each of the first three rules takes whole lines:
//
//   model      = "model" "schema" VERSION {type}
//   type       = "type" NAME ["relations" relation {relation}]
//   relation   = "define" NAME ":" expression
//   expression = term ({"or" term} | {"and" term} | "but" "not" term)
//   term       = NAME ["from" NAME] | "(" expression ")" | "[" kind {"," kind} "]"
//   kind       = NAME [":" "*" | "#" NAME]
//
// A list of kinds can only be the first term of its relation.
namespace kith::authz {
namespace {

using Kind = Rewrite::Kind;

/// Recursive descent. After a failure, `offset` is the place of the token that caused it.
class Parser {
 public:
  explicit Parser(std::string_view text) : lexer_(text), token_(lexer_.next()) {}

  Result<ParsedModel> parse() {
    KITH_TRY(parse_header());
    while (token_.kind != Token::Kind::end) {
      KITH_ASSIGN(parsed_.model.types.emplace_back(), parse_type());
    }
    return std::move(parsed_);
  }

  [[nodiscard]] std::size_t offset() const { return token_.offset; }

 private:
  void advance() { token_ = lexer_.next(); }

  bool take(std::string_view text) {
    if (token_.text != text) return false;
    advance();
    return true;
  }

  [[nodiscard]] Failure expected(std::string_view what) const {
    std::string found = quote(token_.text);
    if (token_.kind == Token::Kind::line_end) found = "the end of the line";
    if (token_.kind == Token::Kind::end) found = "the end of the file";
    return invalid("expected {}, found {}", what, found);
  }

  Result<> require(std::string_view text) {
    if (take(text)) return {};
    return expected(quote(text));
  }

  void skip_line_ends() {
    while (token_.kind == Token::Kind::line_end) advance();
  }

  Result<> end_line(std::string_view what = "the end of the line") {
    if (token_.kind != Token::Kind::line_end && token_.kind != Token::Kind::end) {
      return expected(what);
    }
    skip_line_ends();
    return {};
  }

  std::string take_word() {
    std::string word(token_.text);
    parsed_.name_offsets.push_back(token_.offset);
    advance();
    return word;
  }

  Result<std::string> parse_name(std::string_view what) {
    if (is_reserved_word(token_.text)) {
      return invalid("expected {}, found the keyword {}", what, quote(token_.text));
    }
    if (token_.kind != Token::Kind::word || !is_identifier(token_.text)) return expected(what);
    return take_word();
  }

  Result<> parse_header() {
    skip_line_ends();
    if (token_.text == "module") return invalid("modules are not supported");
    KITH_TRY(require("model"));
    KITH_TRY(end_line());
    KITH_TRY(require("schema"));
    if (token_.kind != Token::Kind::word) return expected("a schema version, such as 1.1");
    parsed_.model.schema_version = take_word();
    return end_line();
  }

  Result<Type> parse_type() {
    if (token_.text == "condition") return invalid("conditions are not supported");
    if (token_.text == "extend") return invalid("'extend' needs modules, which are not supported");
    KITH_TRY(require("type"));
    Type type;
    KITH_ASSIGN(type.name, parse_name("the name of a type"));
    KITH_TRY(end_line());
    if (token_.text == "define") return expected("'relations'");
    if (!take("relations")) return type;

    KITH_TRY(end_line());
    while (type.relations.empty() || !at_declaration()) {
      KITH_ASSIGN(type.relations.emplace_back(), parse_relation());
    }
    return type;
  }

  [[nodiscard]] bool at_declaration() const {
    return token_.kind == Token::Kind::end || token_.text == "type" || token_.text == "extend" ||
           token_.text == "condition";
  }

  Result<Relation> parse_relation() {
    KITH_TRY(require("define"));
    Relation relation;
    KITH_ASSIGN(relation.name, parse_name("the name of a relation"));
    KITH_TRY(require(":"));
    KITH_ASSIGN(relation.rewrite, parse_expression(&relation.assignable, 0));
    KITH_TRY(end_line("'or', 'and', 'but not' or the end of the line"));
    return relation;
  }

  [[nodiscard]] std::optional<Kind> operator_ahead() const {
    if (token_.text == "or") return Kind::any;
    if (token_.text == "and") return Kind::all;
    if (token_.text == "but") return Kind::but_not;
    return std::nullopt;
  }

  /// `assignable` is null where no list of kinds may stand.
  Result<Rewrite> parse_expression(std::vector<UserKind>* assignable, std::size_t depth) {
    KITH_ASSIGN(Rewrite first, parse_term(assignable, depth));
    const std::optional<Kind> kind = operator_ahead();
    if (!kind) return first;

    Rewrite rewrite{*kind};
    rewrite.operands.push_back(std::move(first));
    while (const std::optional<Kind> next = operator_ahead()) {
      if (next != kind || (kind == Kind::but_not && rewrite.operands.size() == 2)) {
        return invalid("add parentheses to say which operator comes first");
      }
      advance();
      if (kind == Kind::but_not) KITH_TRY(require("not"));
      KITH_ASSIGN(rewrite.operands.emplace_back(), parse_term(nullptr, depth));
    }
    return rewrite;
  }

  Result<Rewrite> parse_term(std::vector<UserKind>* assignable, std::size_t depth) {
    if (token_.text == "(") return parse_group(assignable, depth);
    if (token_.text == "[") {
      if (assignable == nullptr) return invalid("a list of types must come first in a relation");
      KITH_ASSIGN(*assignable, parse_kinds());
      return Rewrite{Kind::direct};
    }
    Rewrite rewrite{Kind::computed};
    KITH_ASSIGN(rewrite.relation, parse_name("the name of a relation"));
    if (take("from")) {
      rewrite.kind = Kind::tuple_to_userset;
      KITH_ASSIGN(rewrite.tupleset, parse_name("the name of a relation"));
    }
    return rewrite;
  }

  Result<Rewrite> parse_group(std::vector<UserKind>* assignable, std::size_t depth) {
    if (depth == limits::rewrite_depth) return invalid("parentheses nest more than {} deep", depth);
    advance();
    KITH_ASSIGN(Rewrite rewrite, parse_expression(assignable, depth + 1));
    KITH_TRY(require(")"));
    return rewrite;
  }

  Result<std::vector<UserKind>> parse_kinds() {
    advance();
    std::vector<UserKind> kinds;
    while (true) {
      skip_line_ends();
      KITH_ASSIGN(kinds.emplace_back(), parse_kind());
      skip_line_ends();
      if (take("]")) return kinds;
      if (!take(",")) return expected("',' or ']'");
    }
  }

  Result<UserKind> parse_kind() {
    UserKind kind;
    KITH_ASSIGN(kind.type, parse_name("the name of a type"));
    if (take(":")) {
      KITH_TRY(require("*"));
      kind.wildcard = true;
    } else if (take("#")) {
      KITH_ASSIGN(kind.relation, parse_name("the name of a relation"));
    }
    if (token_.text == "with") return invalid("conditions are not supported");
    return kind;
  }

  Lexer lexer_;
  Token token_;
  ParsedModel parsed_;
};

using Names = std::vector<const std::string*>;

void list_names(const Rewrite& rewrite, Names& names) {
  if (!rewrite.relation.empty()) names.push_back(&rewrite.relation);
  if (!rewrite.tupleset.empty()) names.push_back(&rewrite.tupleset);
  for (const Rewrite& operand : rewrite.operands) list_names(operand, names);
}

/// In the order in which the parser meets them.
Names list_names(const Model& model) {
  Names names{&model.schema_version};
  for (const Type& type : model.types) {
    names.push_back(&type.name);
    for (const Relation& relation : type.relations) {
      names.push_back(&relation.name);
      for (const UserKind& kind : relation.assignable) {
        names.push_back(&kind.type);
        if (!kind.relation.empty()) names.push_back(&kind.relation);
      }
      list_names(relation.rewrite, names);
    }
  }
  return names;
}

}  // namespace

std::size_t ParsedModel::offset_of(const std::string* name) const {
  const Names names = list_names(model);
  const auto found = std::find(names.begin(), names.end(), name);
  KITH_INVARIANT(names.size() == name_offsets.size() && found != names.end());
  return name_offsets[static_cast<std::size_t>(found - names.begin())];
}

tl::expected<ParsedModel, SyntaxError> parse_syntax(std::string_view text) {
  Parser parser(text);
  Result<ParsedModel> parsed = parser.parse();
  if (parsed) return *std::move(parsed);
  return tl::make_unexpected(SyntaxError{std::move(parsed).error().message, parser.offset()});
}

}  // namespace kith::authz
