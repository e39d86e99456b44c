#pragma once

#include <cstdint>

/// The numbers that name things. Each is its own type, so that none passes for another.
namespace kith {

/// A position in the one order of changes. Revision 0 is the empty state.
enum class Revision : std::uint64_t {};

/// A share of the graph.
enum class PartitionId : std::uint8_t {};

/// The short form of a store's id, which starts its keys.
enum class StoreNumber : std::uint32_t {};

/// A type, label, relation or view name, numbered within its store.
enum class Symbol : std::uint16_t { none = 0 };

/// A node's number within its store. See graph/node_ref.hpp for its parts.
enum class NodeRef : std::uint64_t { none = 0 };

template <class Id>
[[nodiscard]] constexpr auto raw(Id id) {
  return static_cast<__underlying_type(Id)>(id);
}

[[nodiscard]] constexpr Revision next(Revision revision) { return Revision{raw(revision) + 1}; }

}  // namespace kith
