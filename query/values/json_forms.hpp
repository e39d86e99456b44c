#pragma once

#include "query/values/datum.hpp"
#include "query/values/type.hpp"

/// Values without objects, as they stand in answers, parameters and documents.
namespace kith::query {

/// As an answer has it, and as a document stores it. They differ only for a bigint or a decimal
/// that neither 64 bits nor a double hold: the text has it as a number, and the value as a string.
[[nodiscard]] Value to_value(const Datum& datum, const Type& type);
void append_json(std::string& out, const Datum& datum, const Type& type);

/// Reads a parameter or a document's field, which is not null unless the type is `json`. It takes
/// what `to_value` gives, and what streams make of such a column: a whole number written as a real
/// one, or a decimal as a string. Anything else is a `value` fault that says what it found.
[[nodiscard]] Datum from_value(const Value& value, const Type& type);

/// The cast from `json`, which takes only what `to_value` gives.
[[nodiscard]] Datum from_json(const Value& value, const Type& type);

}  // namespace kith::query
