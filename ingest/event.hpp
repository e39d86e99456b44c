#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "base/result.hpp"
#include "ingest/provenance.hpp"
#include "kith/value.hpp"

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
  /// It also applies if its version is the stored one.
  bool repeats_version = false;

  LogPlace place{};
  /// Members whose values were not sent, since they did not change. The document has them as null.
  std::vector<std::string> unchanged{};
  /// The other id of a row whose key has changed: the new one on its delete, and the old one on
  /// its create.
  std::string other_id{};
};

/// All rows of a table that were written before `place` are gone.
struct Truncation {
  std::string name_space;
  std::string type;
  LogPlace place{};
};

/// What a record says. A tombstone or a heartbeat says nothing.
using Change = std::variant<std::monostate, Event, Truncation>;

/// Reads one of Kith's own change events. `name_space` is for an event that names none.
[[nodiscard]] Result<Event> parse_event(std::string_view json, std::string_view name_space);
[[nodiscard]] Result<Event> read_event(Value value, std::string_view name_space);

}  // namespace kith::ingest
