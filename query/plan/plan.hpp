#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <list>

#include "query/check/typed.hpp"

/// How to run a statement. Nothing here changes a result.
namespace kith::query::plan {

/// What to read for a batch of objects before an expression is evaluated for each.
struct Fetch {
  /// The link that leads here from the parent.
  std::string_view link{};
  bool backward = false;

  bool ids = false;
  /// Each is an `Allowed` whose user and relation are the same throughout the statement.
  std::vector<const typed::Expr*> permissions{};
  std::list<Fetch> links{};

  [[nodiscard]] bool empty() const { return !ids && permissions.empty() && links.empty(); }
};

/// A way to find all of a select's objects that can pass its filter, and perhaps others, in place
/// of its `Scan`.
struct Access {
  /// The best first.
  enum class By : std::uint8_t { object, id, index, permission };

  By by{};
  /// The objects, ids or values; or the `Allowed`.
  const typed::Expr* key = nullptr;
  /// What has those ids, or those values of the property.
  TypeSet types{};
  std::string_view property{};
  /// To be followed from there, each against its direction.
  std::vector<const typed::Follow*> links{};
};

/// A shape that shows only ids, stored properties and stored links with such shapes, perhaps in the
/// order of their properties. Most are, and can be written without making a value of each part.
struct Projection {
  struct Field;
  std::vector<Field> fields;
};

struct Projection::Field {
  enum class Shows : std::uint8_t { id, property, link };

  const typed::Element* element = nullptr;
  Shows shows{};
  std::string_view name{};
  /// The rest is a link's. Null `types` are all.
  bool backward = false;
  const TypeSet* types = nullptr;
  std::vector<std::pair<std::string_view, Direction>> order{};
  Projection targets{};
};

/// It points into its statement.
struct Plan {
  /// By the expression that is evaluated for each object: an element, a filter, a key or the value
  /// of a change; and, for a loop's variable, by the loop's source.
  absl::flat_hash_map<std::pair<const typed::Expr*, typed::Variable>, Fetch> fetches;
  /// By select, and the place of its subject or a loop's source among its operands. The best first.
  absl::flat_hash_map<std::pair<const typed::Expr*, std::size_t>, std::vector<Access>> accesses;
  absl::flat_hash_map<const typed::Shape*, Projection> projections;
  /// Those that are evaluated many times, always with the same result.
  absl::flat_hash_set<const typed::Expr*> constants;
};

[[nodiscard]] Plan make_plan(const typed::Expr& root);

/// The operand whose elements it gives, each at most once and whatever the others are; or null.
/// So it can be evaluated for some of them alone.
[[nodiscard]] const typed::Expr* filtered_operand(const typed::Expr& expr);

}  // namespace kith::query::plan
