#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "base/value.hpp"

namespace kith::ingest {

/// A document's new state.
struct Event {
  /// Empty for the default one.
  std::string name_space;
  std::string type;
  std::string id;
  std::optional<std::uint64_t> version{};
  /// An object; or null, which deletes the document.
  Value document{};
};

/// Reads one change event. `name_space` is for an event that names none.
[[nodiscard]] Result<Event> parse_event(std::string_view json, std::string_view name_space);

}  // namespace kith::ingest
