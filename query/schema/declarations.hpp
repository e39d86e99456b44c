#pragma once

#include <functional>

#include "query/schema/schema.hpp"
#include "query/syntax/reader.hpp"

/// A schema as it was written, before any name in it is looked up.
namespace kith::query::sdl {

struct Constraint {
  /// Its test is null for `exclusive`.
  Rule rule{};
  bool delegated = false;
  /// What an object type's `exclusive` is on.
  std::vector<std::string> pointers{};
  Span span{};
};

struct Annotation {
  std::string name;
  std::string value;
  Span span;
};

/// A property that an index begins with.
struct Indexed {
  std::string name;
  Span span;
};

/// Each sort has only the parts that its grammar allows.
struct Declaration {
  /// A `pointer` is written with neither `link` nor `property`.
  enum class Sort : std::uint8_t { object, scalar, alias, annotation, link, property, pointer };

  Sort sort{};
  std::string name{};
  /// Of its name.
  Span span{};
  bool is_abstract = false;
  std::vector<syntax::TypeExpr> bases{};
  std::vector<std::string> labels{};
  /// An alias's, or a computed pointer's.
  syntax::ExprPtr value{};

  bool overloaded = false;
  Presence presence{};
  Plurality plurality{};
  std::optional<syntax::TypeExpr> target{};
  syntax::ExprPtr default_value{};
  std::optional<bool> readonly{};
  std::optional<Pointer::Splat> splat{};
  std::optional<Pointer::Orphaned> on_target_delete{};

  std::vector<Declaration> pointers{};
  std::vector<Constraint> constraints{};
  std::vector<Annotation> annotations{};
  /// Those of its constraints and indexes.
  std::vector<Annotation> inner_annotations{};
  std::vector<Indexed> indexes{};

  [[nodiscard]] bool is_pointer() const { return sort >= Sort::link; }
};

struct Document {
  std::vector<Declaration> declarations;
  Scoping scoping;
  bool plain_splats = false;
};

[[nodiscard]] Document parse_schema(std::string_view text);

/// "an object type".
[[nodiscard]] std::string_view name_of(Declaration::Sort sort);

/// The name without `module::`, if it has that.
[[nodiscard]] std::string_view without_module(std::string_view name, std::string_view module);

// The rules that the files of the grammar share.

/// Reads `{ item; item }` with a call for each item, which reads the item and its end.
void read_block(syntax::Reader& in, const std::function<void()>& item);
/// Reads the owner's block, or else the end of its declaration.
void read_body(syntax::Reader& in, Declaration& owner);
void read_end(syntax::Reader& in);
/// The names after `extending`, if that is next.
void read_bases(syntax::Reader& in, Declaration& owner);
/// What follows `name :=`.
std::string read_string(syntax::Reader& in);
syntax::ExprPtr read_parenthesised(syntax::Reader& in);
Annotation read_annotation(syntax::Reader& in);
void read_constraint(syntax::Reader& in, Declaration& owner);
void read_index(syntax::Reader& in, Declaration& owner);

}  // namespace kith::query::sdl
