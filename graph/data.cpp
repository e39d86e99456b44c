#include "graph/data.hpp"

#include <xxhash.h>

namespace kith::graph {
namespace {

/// What a document's encoded form has beside its payload.
constexpr std::size_t usual_head_bytes = 48;

}  // namespace

PartitionId partition_for(const Address& address, std::size_t partitions) {
  const std::uint64_t hash =
      XXH3_64bits_withSeed(address.id.data(), address.id.size(), raw(address.type));
  return static_cast<PartitionId>(hash % partitions);
}

void encode(std::string& out, NodeRef ref) {
  put_varint(out, raw(ref) >> 40);
  put_varint(out, counter_of(ref));
}

void decode(ByteReader& in, NodeRef& ref) {
  const std::uint64_t type_and_partition = in.varint();
  ref = NodeRef{type_and_partition << 40 | in.varint()};
}

void encode(std::string& out, const Edge& edge) {
  encode(out, edge.source);
  put_varint(out, raw(edge.label));
  encode(out, edge.target);
  put_varint(out, raw(edge.relation));
}

void decode(ByteReader& in, Edge& edge) {
  decode(in, edge.source);
  edge.label = static_cast<Symbol>(in.varint());
  decode(in, edge.target);
  edge.relation = static_cast<Symbol>(in.varint());
}

void encode(std::string& out, const std::optional<std::string>& bytes) {
  put_varint(out, bytes ? bytes->size() + 1 : 0);
  if (bytes) out += *bytes;
}

void decode(ByteReader& in, std::optional<std::string>& bytes) {
  if (const std::uint64_t size = in.varint()) bytes.emplace(in.take(size - 1));
}

void encode(std::string& out, const Document& document) {
  out.reserve(out.size() + (document.payload ? document.payload->size() : 0) + usual_head_bytes);
  put_varint(out, (document.version ? 1U : 0U) | (document.edge_payloads ? 2U : 0U) |
                      (document.plugin_version.empty() ? 0U : 4U) |
                      (document.by_program ? 8U : 0U));
  if (document.version) put_varint(out, *document.version);
  encode(out, document.payload);
  encode(out, document.edges);
  put_bytes(out, document.provenance);
  if (!document.plugin_version.empty()) put_bytes(out, document.plugin_version);
}

void decode(ByteReader& in, Document& document) {
  const std::uint64_t flags = in.varint();
  document.edge_payloads = (flags & 2U) != 0;
  document.by_program = (flags & 8U) != 0;
  if ((flags & 1U) != 0) document.version = in.varint();
  decode(in, document.payload);
  decode(in, document.edges);
  document.provenance = in.bytes();
  if ((flags & 4U) != 0) document.plugin_version = in.bytes();
}

void encode(std::string& out, const Derived& derived) {
  put_varint(out, raw(derived.changed_at));
  out += raw(derived.lane);
  put_bytes(out, derived.failure);
  encode(out, derived.json);
}

void decode(ByteReader& in, Derived& derived) {
  derived.changed_at = Revision{in.varint()};
  derived.lane = static_cast<Lane>(in.fixed(1));
  derived.failure = in.bytes();
  decode(in, derived.json);
}

void encode(std::string& out, const Journal& journal) {
  encode(out, journal.documents);
  encode(out, journal.edges);
  encode(out, journal.collections);
}

void decode(ByteReader& in, Journal& journal) {
  decode(in, journal.documents);
  decode(in, journal.edges);
  decode(in, journal.collections);
}

}  // namespace kith::graph
