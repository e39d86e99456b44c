#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "query/values/type.hpp"

/// Times in the formats of PostgreSQL's `to_char`: "YYYY-MM-DD HH24:MI". A `datetime` is in UTC.
namespace kith::query::builtin {

/// By a name that `datetime_get` takes, from "millennium" to "day". Nothing for any other.
[[nodiscard]] std::optional<std::int64_t> calendar_part(std::int64_t time, std::string_view unit);

[[nodiscard]] std::string format_time(std::int64_t time, Kind kind, std::string_view format);

/// The format must have `TZH` for a `datetime`, and may not for any other kind.
[[nodiscard]] std::int64_t parse_time_as(std::string_view text, std::string_view format, Kind kind);

}  // namespace kith::query::builtin
