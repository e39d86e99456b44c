#pragma once

#include <functional>
#include <span>

#include "graph/backend.hpp"
#include "ingest/completion.hpp"
#include "ingest/extraction.hpp"
#include "project/deployment.hpp"
#include "script/pool.hpp"

namespace kith::ingest {

/// Adds to a transaction what must be stored together with its messages, which are the first ones
/// given. It is called again if the transaction has to be.
using Companion = std::function<Task<Result<>>(graph::Transaction&, std::span<const Outcome>)>;

struct Ingested {
  /// Of the first messages: at least one, unless the first is patient and waits.
  std::vector<Outcome> outcomes;
  Revision revision{};
};

/// Messages with their events completed and extracted.
struct Prepared {
  /// Whose scripts those were; absent until they have run.
  std::optional<project::Deployment> deployment{};
  CompletedBatch completed{};
  std::vector<Extracted> extracted{};
};

/// Applies change events to stores. Thread-safe.
class Ingester {
 public:
  /// A batch takes no more messages, and should be read from no more bytes.
  static constexpr std::size_t batch_events = 2000;
  static constexpr std::size_t batch_bytes = 4 * limits::mib;

  Ingester(graph::Backend backend, script::Pool& scripts) : backend_(backend), scripts_(scripts) {}

  /// Applies, in order and in one durable write, as many of the first messages as suit one. A bad
  /// event fails alone. If the whole fails, for no fault of an event's, it can be sent again.
  /// A truncation goes alone, and takes as many writes as it needs before that one.
  [[nodiscard]] Task<Result<Ingested>> apply(const std::string& store_id,
                                             std::span<const Message> messages,
                                             const Companion& companion,
                                             const std::stop_token& stop,
                                             Prepared* prepared = nullptr) const;

  /// Runs the scripts for a later `apply` of these very messages, which earlier ones need not have
  /// had yet. It leaves to `apply` what depends on those, and every failure.
  [[nodiscard]] Task<Prepared> prepare(const std::string& store_id,
                                       std::span<const Message> messages,
                                       const std::stop_token& stop) const;

  [[nodiscard]] const graph::Backend& backend() const { return backend_; }
  [[nodiscard]] script::Pool& scripts() const { return scripts_; }

 private:
  graph::Backend backend_;
  script::Pool& scripts_;
};

}  // namespace kith::ingest
