#pragma once

#include "base/result.hpp"
#include "kith/value.hpp"

/// The rules for ids and versions, which every format shares.
namespace kith::ingest {

/// The id for a key: a scalar or a single column as its text, and several columns as `a=1,b=2`.
/// Scripts make the same id of a foreign key, in `script/runtime/edges.js`.
[[nodiscard]] Result<std::string> id_of_key(const Value& key);

/// Digits in a string count too: that is how many producers write 64-bit numbers.
[[nodiscard]] Result<std::uint64_t> read_version(const Value& value);

}  // namespace kith::ingest
