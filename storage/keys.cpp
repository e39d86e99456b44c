#include "storage/keys.hpp"

#include "base/bytes.hpp"

namespace kith::storage {
namespace {

constexpr char catalog_partition = '\xff';
constexpr std::size_t start_bytes = Keys::kind_key_bytes;
/// Holds an edge's key, and the revision that a history key adds.
constexpr std::size_t usual_key_bytes = 47;

/// Nearly every claimant is one of the edge's ends, which takes one byte to say.
enum class Claimant : char { api = 0, near_end = 1, far_end = 2, other = 3 };

}  // namespace

std::string Keys::start(PartitionId partition, char kind) const {
  std::string key;
  key.reserve(usual_key_bytes);
  put_fixed(key,
            std::uint64_t{raw(partition)} << 40 | std::uint64_t{raw(store_)} << 8 |
                static_cast<std::uint8_t>(kind),
            start_bytes);
  return key;
}

std::string Keys::node_key(char kind, NodeRef node) const {
  std::string key = start(partition_of(node), kind);
  put_fixed(key, std::uint64_t{raw(type_of(node))} << 40 | counter_of(node), 7);
  return key;
}

std::string Keys::address(PartitionId partition, Symbol type, std::string_view id) const {
  std::string key = start(partition, 'a');
  put_fixed(key, raw(type), 2);
  key += id;
  return key;
}

std::string Keys::names(NodeRef node) const { return name(node).substr(0, start_bytes + 2); }

std::string Keys::documents(NodeRef node) const {
  return document(node).substr(0, start_bytes + 2);
}

std::string Keys::edges(PartitionId partition, Direction direction, Symbol type) const {
  std::string key = start(partition, raw(direction));
  if (type != Symbol::none) put_fixed(key, raw(type), 2);
  return key;
}

NodeRef Keys::parse_node(std::string_view key) {
  ByteReader reader(key.substr(start_bytes));
  const auto type = static_cast<Symbol>(reader.fixed(2));
  return make_ref(type, static_cast<PartitionId>(key[0]), reader.fixed(5));
}

std::string Keys::edges(NodeRef node, Direction direction) const {
  return node_key(raw(direction), node);
}

std::string Keys::edges(NodeRef node, Direction direction, Symbol label) const {
  std::string key = edges(node, direction);
  put_fixed(key, raw(label), 2);
  return key;
}

std::string Keys::list(NodeRef node, Direction direction, std::uint64_t list) const {
  std::string key = edges(node, direction);
  put_fixed(key, list, 6);
  return key;
}

std::string Keys::edge(NodeRef node, Direction direction, Neighbour far) const {
  std::string key = list(node, direction, far.list());
  put_fixed(key, raw(far.node), 6);
  return key;
}

std::string Keys::claim(NodeRef node, Direction direction, EdgeKey claim) const {
  std::string key = edge(node, direction, claim.far);
  if (claim.claimant == NodeRef::none) {
    key += raw(Claimant::api);
  } else if (claim.claimant == node) {
    key += raw(Claimant::near_end);
  } else if (claim.claimant == claim.far.node) {
    key += raw(Claimant::far_end);
  } else {
    key += raw(Claimant::other);
    put_fixed(key, raw(claim.claimant), 8);
  }
  return key;
}

EdgeKey Keys::parse_claim(NodeRef node, std::string_view key) {
  ByteReader reader(key.substr(node_key_bytes));
  EdgeKey claim;
  claim.far.label = static_cast<Symbol>(reader.fixed(2));
  const std::uint64_t type = reader.fixed(2);
  claim.far.relation = static_cast<Symbol>(reader.fixed(2));
  claim.far.node = NodeRef{type << 48 | reader.fixed(6)};
  const auto claimant = static_cast<Claimant>(reader.fixed(1));
  if (claimant == Claimant::near_end) claim.claimant = node;
  if (claimant == Claimant::far_end) claim.claimant = claim.far.node;
  if (claimant == Claimant::other) claim.claimant = NodeRef{reader.fixed(8)};
  return claim;
}

std::string Keys::entry_page(NodeRef node, std::uint64_t page) const {
  std::string key = node_key('e', node);
  put_fixed(key, page, 5);
  return key;
}

std::string Keys::derived(Symbol view, NodeRef node) const {
  std::string key = node_key('v', node);
  put_fixed(key, raw(view), 2);
  return key;
}

std::string Keys::feed(PartitionId partition, Symbol view, Lane lane) const {
  std::string key = start(partition, 'f');
  put_fixed(key, raw(view), 2);
  key += raw(lane);
  return key;
}

std::string Keys::feed(PartitionId partition, Symbol view, Lane lane, FeedKey entry) const {
  std::string key = feed(partition, view, lane);
  put_fixed(key, raw(entry.revision), 8);
  put_fixed(key, raw(entry.node), 8);
  return key;
}

FeedKey Keys::parse_feed(std::string_view key) {
  ByteReader reader(key.substr(start_bytes + 3));
  return {Revision{reader.fixed(8)}, NodeRef{reader.fixed(8)}};
}

std::string Keys::journal(PartitionId partition, Revision revision) const {
  std::string key = journal(partition);
  put_fixed(key, raw(revision), 8);
  return key;
}

std::optional<Revision> Keys::parse_journal(std::string_view key) {
  if (key.size() != start_bytes + 8 || key[0] == catalog_partition || key[start_bytes - 1] != 'j') {
    return std::nullopt;
  }
  return Revision{ByteReader(key.substr(start_bytes)).fixed(8)};
}

std::string Keys::changes(PartitionId partition, ChangeKey last) const {
  std::string key = changes(partition);
  put_fixed(key, raw(last.revision), 8);
  put_fixed(key, last.place, 4);
  return key;
}

ChangeKey Keys::parse_changes(std::string_view key) {
  ByteReader reader(key.substr(start_bytes));
  return {Revision{reader.fixed(8)}, static_cast<std::uint32_t>(reader.fixed(4))};
}

std::string Keys::catalog_section(char section) { return {catalog_partition, section}; }

std::string Keys::catalog(char section) const {
  std::string key = catalog_section(section);
  put_fixed(key, raw(store_), 4);
  return key;
}

std::string Keys::catalog(char section, std::string_view name) const {
  return catalog(section).append(name).append(1, '\0');
}

std::pair<StoreNumber, std::string_view> Keys::parse_catalog(std::string_view key) {
  ByteReader reader(key.substr(2, key.size() - 3));
  const auto store = static_cast<StoreNumber>(reader.fixed(4));
  return {store, reader.rest()};
}

}  // namespace kith::storage
