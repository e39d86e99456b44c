#pragma once

#include "answers/objects/objects.hpp"
#include "query/compile.hpp"

namespace kith::answers {

class Permissions;
class Writer;

/// What a statement runs against.
struct World {
  Objects& objects;
  Budget& budget;
  /// Microseconds since 1970.
  std::int64_t started = 0;
  /// In the program's order.
  std::span<const query::Set> parameters{};
  /// Each may be null if the statement has no use for it.
  Writer* writer = nullptr;
  Permissions* permissions = nullptr;
};

/// Appends the statement's result as a JSON array.
void evaluate(const query::Statement& statement, const World& world, std::string& json);

/// The same as if `scan`, a `Scan` that it evaluates once, found only these objects. The result
/// must be of objects, and `sink` gets each with its JSON.
void evaluate_for(const query::Statement& statement, const World& world,
                  const query::typed::Expr& scan, const Records& objects,
                  const std::function<void(NodeRef, std::string)>& sink);

/// Whether a compiled rule holds of a value, or of an object.
[[nodiscard]] bool holds(const query::Statement& rule, const World& world,
                         const query::Datum& value);
[[nodiscard]] bool holds(const query::Statement& rule, const World& world, const RecordPtr& object);

}  // namespace kith::answers
