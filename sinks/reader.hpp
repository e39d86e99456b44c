#pragma once

#include <array>

#include "base/limits.hpp"
#include "sinks/destination.hpp"
#include "sinks/state.hpp"

namespace kith::sinks {

/// What one request carries, and what was passed over to get it.
struct Batch {
  /// No further document is added once they are this long.
  static constexpr std::size_t most_bytes = 4 * limits::mib;

  std::vector<Item> items{};
  std::size_t bytes = 0;
  /// The nodes that were looked at, also those with nothing to send.
  std::size_t seen = 0;
  /// Those of them that the view has never had.
  std::vector<NodeRef> unknown{};

  [[nodiscard]] bool full(std::size_t most) const { return seen >= most || bytes >= most_bytes; }
};

/// Reads a sink's documents from its view, each as it is at the snapshot's revision. One that has
/// changed since is left out, as a feed will bring it. It blocks its thread.
class Reader {
 public:
  Reader(const project::Sink& sink, const project::View& view)
      : name_space_(sink.name_space), view_(view), symbol_(view.symbol()) {}

  /// Takes up to `most` entries of a lane, and moves `progress` past them.
  Result<Batch> feed(const graph::Snapshot& snapshot, graph::Lane lane, std::size_t most,
                     Progress& progress);

  /// The documents of the first of these nodes, deleted ones too. `seen` is how many that took.
  [[nodiscard]] Result<Batch> documents(const graph::Snapshot& snapshot,
                                        std::span<const NodeRef> nodes) const;

  /// A delete for each of these that the view does not have.
  [[nodiscard]] Result<Batch> strays(const graph::Snapshot& snapshot,
                                     std::span<const Held> held) const;

 private:
  struct Turn {
    /// The partition to start with, so that each gets its turn.
    std::size_t partition = 0;
    /// Whether the last batch was full.
    bool deep = false;
  };

  /// Of the first ones, as many as a batch can take.
  [[nodiscard]] graph::Answers<graph::DerivedQuery> derived(const graph::Snapshot& snapshot,
                                                            std::span<const NodeRef> nodes) const;
  /// Leaves out a document of another sink's namespace.
  void add(const graph::Snapshot& snapshot, NodeRef node, std::optional<std::string> json,
           Batch& batch) const;
  Result<> name(const graph::Snapshot& snapshot, std::span<Item> items) const;
  [[nodiscard]] std::string key_of(std::string_view type, const std::string& id) const;
  [[nodiscard]] graph::Address address_of(const graph::Snapshot& snapshot,
                                          const std::string& key) const;

  std::optional<std::string> name_space_;
  project::View view_;
  std::string symbol_;
  std::array<Turn, 2> turns_{};
};

}  // namespace kith::sinks
