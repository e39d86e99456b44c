#pragma once

#include <map>

#include "graph/transaction.hpp"

/// Which indexes a store has, and whether each can be trusted. That takes no schema to tell, so the
/// library, which cannot keep an index current, can still have it built again.
namespace kith::workspace {

/// Of the nodes whose entries are an index, and of the one whose entries are their states. No user
/// can name it.
inline constexpr const char* index_type = "#index";
inline constexpr const char* index_states_id = "#states";

struct IndexState {
  /// What an earlier index of its id left is cleared before it is built. A dropped one is only
  /// cleared.
  enum class Phase : std::uint8_t { clearing, building, ready, dropped };

  Phase phase = Phase::clearing;
  /// While it is being built: the first document that it may lack.
  NodeRef next{};

  [[nodiscard]] std::string encode() const;
  [[nodiscard]] static IndexState decode(std::string_view bytes);
};

/// By the index's id, which starts with the text of the type of its documents and a space.
using IndexStates = std::map<std::string, IndexState>;

Task<Result<IndexStates>> index_states(const graph::Snapshot& snapshot);

/// Without a state, it forgets the index. The write relies on the former state. `index_type` must
/// have a symbol.
Task<Result<>> put_index_state(graph::Transaction& transaction, const std::string& id,
                               std::optional<IndexState> state);

/// For a writer that does not keep indexes: has those of the documents it changed built again.
Task<Result<>> distrust_indexes(graph::Transaction& transaction);

}  // namespace kith::workspace
