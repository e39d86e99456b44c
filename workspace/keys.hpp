#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "kith/keys.hpp"
#include "kith/value.hpp"

/// A collection's keys as bytes that sort as the keys do. Each holds its whole key, so two keys
/// never share an entry. Part of the stored format.
namespace kith::workspace {

[[nodiscard]] std::string_view name_of(CollectionKind kind);
[[nodiscard]] Result<CollectionKind> kind_named(const Value& name);

/// A time is microseconds since 1970 or a text as in RFC 3339, a place is `{lat, lng}`, and an
/// index takes any value. There 1 and 1.0 are one key, and so are objects that differ in order.
[[nodiscard]] Result<std::string> encode_key(CollectionKind kind, const Value& key);
[[nodiscard]] Value decode_key(CollectionKind kind, std::string_view bytes);

/// The keys of series and lists.
[[nodiscard]] std::string number_key(std::int64_t number);
[[nodiscard]] std::int64_t number_in(std::string_view key);

[[nodiscard]] std::optional<double> real_of(const Value& value);
/// Also from a double that is whole.
[[nodiscard]] std::optional<std::int64_t> whole_of(const Value& value);

}  // namespace kith::workspace
