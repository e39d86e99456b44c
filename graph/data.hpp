#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/bytes.hpp"
#include "base/ids.hpp"
#include "storage/keys.hpp"
#include "storage/transfer.hpp"

/// What the graph is made of.
namespace kith::graph {

using storage::Direction;
using storage::Lane;
using storage::Neighbour;
using storage::Range;

[[nodiscard]] constexpr Direction opposite(Direction direction) {
  return direction == Direction::out ? Direction::in : Direction::out;
}

struct Address {
  /// Stands for a namespace and a type together; see symbols.hpp.
  Symbol type{};
  std::string id;

  friend bool operator==(const Address&, const Address&) = default;
  template <class Hash>
  friend Hash AbslHashValue(Hash hash, const Address& address) {
    return Hash::combine(std::move(hash), address.type, address.id);
  }
};

/// Part of the stored format: it must give the same answer for ever.
[[nodiscard]] PartitionId partition_for(const Address& address, std::size_t partitions);

/// A provisional ref stands for an address that has none yet, within one overlay or write. It has
/// the right type and partition, and its counter is an index into that one's new names.
inline constexpr std::uint64_t provisional_bit = std::uint64_t{1} << 39;

[[nodiscard]] constexpr bool is_provisional(NodeRef ref) {
  return (raw(ref) & provisional_bit) != 0;
}

[[nodiscard]] constexpr std::size_t provisional_index(NodeRef ref) {
  return counter_of(ref) & ~provisional_bit;
}

/// `doc:1#viewer@group:eng#member` is {doc:1, viewer, group:eng, member}.
struct Edge {
  NodeRef source{};
  Symbol label{};
  NodeRef target{};
  Symbol relation{};

  /// The end from which the edge goes in `direction`, and the other one.
  [[nodiscard]] NodeRef near(Direction direction) const {
    return direction == Direction::out ? source : target;
  }
  [[nodiscard]] Neighbour far(Direction direction) const {
    return {label, relation, near(opposite(direction))};
  }

  friend auto operator<=>(const Edge&, const Edge&) = default;
  template <class Hash>
  friend Hash AbslHashValue(Hash hash, const Edge& edge) {
    return Hash::combine(std::move(hash), edge.source, edge.label, edge.target, edge.relation);
  }
};

[[nodiscard]] inline Edge edge_between(NodeRef node, Direction direction, const Neighbour& far) {
  if (direction == Direction::out) return {node, far.label, far.node, far.relation};
  return {far.node, far.label, node, far.relation};
}

/// An edge exists while anyone claims it.
struct Claim {
  Edge edge;
  /// A document, or none for the API.
  NodeRef claimant{};

  friend auto operator<=>(const Claim&, const Claim&) = default;
};

/// The type of the documents that each claim one edge, to give it an id. No user can name it.
inline constexpr const char* edge_type = "#edge";

/// A claim's payload is empty, or the edge's properties as a MessagePack map, or a condition under
/// which the claim counts. A condition starts with the one byte that MessagePack never uses.
inline constexpr char condition_mark = '\xc1';

/// How an edge can be claimed. As bits, since it can be claimed in several ways at once. A claim
/// that is `described` has properties, and is plain too.
enum class Terms : std::uint8_t { plain = 1, conditional = 2, described = 4 };

[[nodiscard]] constexpr Terms terms_of(std::string_view payload) {
  return payload.starts_with(condition_mark) ? Terms::conditional : Terms::plain;
}

[[nodiscard]] constexpr std::uint8_t term_bits(std::string_view payload) {
  const Terms terms = terms_of(payload);
  return terms == Terms::plain && !payload.empty() ? raw(terms) | raw(Terms::described)
                                                   : raw(terms);
}

/// What the last event left of a node. A phantom has nothing; a deleted document keeps its version.
struct Document {
  std::optional<std::uint64_t> version{};
  /// MessagePack.
  std::optional<std::string> payload{};
  /// The edges that it claims, and whether any of those claims has a payload.
  std::vector<Edge> edges{};
  bool edge_payloads = false;
  /// Where it came from, in a form that only its writer knows.
  std::string provenance{};
  /// A function or the library wrote the payload, and no event.
  bool by_program = false;
  /// The version of the plugin that wrote the payload; empty if none did.
  std::string plugin_version{};

  friend bool operator==(const Document&, const Document&) = default;
};

/// A node can own an ordered map from bytes to bytes, of any size. Collections are made of these.
struct Entry {
  /// Never empty.
  std::string key;
  std::string value;
};

/// A view's result for one node.
struct Derived {
  /// As JSON. Absent once the node's document is gone.
  std::optional<std::string> json{};
  /// Why the latest attempt failed, in which case `json` is the last result that did not.
  std::string failure{};
  /// When `json` last changed; set by the partition.
  Revision changed_at{};
  /// The feed in which it stands.
  Lane lane = Lane::prompt;
};

/// What changed in a store at some revisions, without the values.
struct Journal {
  std::vector<NodeRef> documents{};
  /// Those with a claim added, changed or removed.
  std::vector<Edge> edges{};
  /// The nodes whose entries changed.
  std::vector<NodeRef> collections{};

  [[nodiscard]] std::size_t size() const {
    return documents.size() + edges.size() + collections.size();
  }
};

/// The stored forms. Decoding a journal adds to it.
void encode(std::string& out, const Edge& edge);
void encode(std::string& out, const std::optional<std::string>& bytes);
void encode(std::string& out, const Document& document);
void encode(std::string& out, const Derived& derived);
void encode(std::string& out, const Journal& journal);
void decode(ByteReader& in, Edge& edge);
void decode(ByteReader& in, std::optional<std::string>& bytes);
void decode(ByteReader& in, Document& document);
void decode(ByteReader& in, Derived& derived);
void decode(ByteReader& in, Journal& journal);

void encode(std::string& out, NodeRef ref);
void decode(ByteReader& in, NodeRef& ref);

template <class T>
[[nodiscard]] std::string encoded(const T& item) {
  std::string bytes;
  encode(bytes, item);
  return bytes;
}

template <class T>
void encode(std::string& out, const std::vector<T>& items) {
  put_varint(out, items.size());
  for (const T& item : items) encode(out, item);
}

template <class T>
void decode(ByteReader& in, std::vector<T>& items) {
  for (std::size_t left = in.count(); left > 0 && in.ok(); --left) decode(in, items.emplace_back());
}

}  // namespace kith::graph
