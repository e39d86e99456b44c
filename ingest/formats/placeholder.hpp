#pragma once

#include "kith/value.hpp"

namespace kith::ingest {

/// Sets to null the columns that hold Debezium's placeholder for a value that it did not send, in
/// the form of whichever type, and gives their names. Logical types must not be decoded yet.
/// `setting` is as in the connector's `unavailable.value.placeholder`: text, or "hex:" and digits.
[[nodiscard]] std::vector<std::string> take_unchanged(Value& row, std::string_view setting);

}  // namespace kith::ingest
