#pragma once

#include <functional>

#include "query/forms.hpp"
#include "query/values/datum.hpp"
#include "query/values/type.hpp"

namespace kith::query {

struct Constant {
  Type type;
  Datum value;
};

[[nodiscard]] Constant literal_value(LiteralKind kind, const std::string& text, Span span);

/// Gives nothing only for JSON's null.
using Conversion = std::function<std::optional<Datum>(const Datum&)>;

/// Null if the value stays as it is; it throws if there is no such cast. Objects within collections
/// pass unchanged, and never go to or from JSON here. A scalar type's constraints are not tested.
[[nodiscard]] Conversion find_cast(const Type& from, const Type& to, Span span);

}  // namespace kith::query
