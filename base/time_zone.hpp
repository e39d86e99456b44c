#pragma once

#include <absl/time/time.h>

#include <optional>
#include <string_view>

namespace kith {

/// A zone of the system's IANA database: "Europe/Oslo". The name may be anyone's input.
[[nodiscard]] std::optional<absl::TimeZone> zone_named(std::string_view name);

}  // namespace kith
