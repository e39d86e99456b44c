#pragma once

#include "base/result.hpp"
#include "kith/value.hpp"

namespace kith::ingest {

/// Turns what Kafka Connect wrote for `schema` into what PostgreSQL prints in JSON. A null schema,
/// and a type that is not known, leave a value as it is. An error names the column.
[[nodiscard]] Result<> decode_logical_types(Value& value, const Value& schema);

/// The schema of a struct's field; null if there is none.
[[nodiscard]] const Value& field_schema(const Value& schema, std::string_view name);

}  // namespace kith::ingest
