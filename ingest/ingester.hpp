#pragma once

#include <functional>
#include <span>

#include "graph/backend.hpp"
#include "script/pool.hpp"

namespace kith::ingest {

/// One event as it arrived.
struct Message {
  std::string_view json;
  /// For an event that names none.
  std::string_view name_space{};
};

/// What became of an event: applied, skipped as not newer than what is stored, or else rejected.
enum class Accepted : std::uint8_t { applied, skipped };
using Outcome = Result<Accepted>;

/// Adds to a transaction what must be stored together with its events, which are the first ones
/// given. It is called again if the transaction has to be.
using Companion = std::function<Result<>(graph::Transaction&, std::span<const Outcome>)>;

struct Ingested {
  /// Of the first messages, at least one.
  std::vector<Outcome> outcomes;
  Revision revision{};
};

/// Applies change events to stores. Thread-safe.
class Ingester {
 public:
  /// A batch takes no further event past either of these.
  static constexpr std::size_t batch_events = 2000;
  static constexpr std::size_t batch_bytes = 4 * limits::mib;

  Ingester(graph::Backend backend, script::Pool& scripts) : backend_(backend), scripts_(scripts) {}

  /// Applies, in order and in one durable write, as many of the first messages as suit one. A bad
  /// event fails alone. If the whole fails, for no fault of an event's, it can be sent again.
  [[nodiscard]] Task<Result<Ingested>> apply(const std::string& store_id,
                                             std::span<const Message> messages,
                                             const Companion& companion,
                                             const std::stop_token& stop) const;

 private:
  graph::Backend backend_;
  script::Pool& scripts_;
};

}  // namespace kith::ingest
