#include "graph/changes.hpp"

namespace kith::graph {

// Inline, so that the templates for vectors find these by their arguments.
inline namespace {

using graph::decode;
using graph::encode;

void encode(std::string& out, const Name& name) {
  encode(out, name.node);
  put_bytes(out, name.id);
}

void decode(ByteReader& in, Name& name) {
  decode(in, name.node);
  name.id = in.bytes();
}

void encode(std::string& out, const ClaimChange& change) {
  encode(out, change.claim.edge);
  encode(out, change.claim.claimant);
  encode(out, change.payload);
}

void decode(ByteReader& in, ClaimChange& change) {
  decode(in, change.claim.edge);
  decode(in, change.claim.claimant);
  decode(in, change.payload);
}

void encode(std::string& out, const DocumentChange& change) {
  encode(out, change.node);
  encode(out, change.document);
  put_varint(out, change.quiet ? 1 : 0);
}

void decode(ByteReader& in, DocumentChange& change) {
  decode(in, change.node);
  decode(in, change.document);
  change.quiet = in.varint() != 0;
}

void encode(std::string& out, const EntryChange& change) {
  put_bytes(out, change.key);
  encode(out, change.value);
}

void decode(ByteReader& in, EntryChange& change) {
  change.key = in.bytes();
  decode(in, change.value);
}

void encode(std::string& out, const CollectionChange& change) {
  encode(out, change.node);
  encode(out, change.entries);
}

void decode(ByteReader& in, CollectionChange& change) {
  decode(in, change.node);
  decode(in, change.entries);
}

void encode(std::string& out, const DerivedChange& change) {
  put_varint(out, raw(change.view));
  encode(out, change.node);
  encode(out, change.derived);
}

void decode(ByteReader& in, DerivedChange& change) {
  change.view = static_cast<Symbol>(in.varint());
  decode(in, change.node);
  decode(in, change.derived);
}

void encode(std::string& out, const CatalogChange& change) {
  out += raw(change.key.section);
  put_bytes(out, change.key.name);
  encode(out, change.value);
}

void decode(ByteReader& in, CatalogChange& change) {
  change.key.section = static_cast<Section>(in.fixed(1));
  change.key.name = in.bytes();
  decode(in, change.value);
}

}  // namespace

void encode(std::string& out, const Changes& changes) {
  put_varint(out, raw(changes.store));
  encode(out, changes.names);
  encode(out, changes.claims);
  encode(out, changes.documents);
  encode(out, changes.collections);
  encode(out, changes.derived);
  encode(out, changes.catalog);
  put_varint(out, raw(changes.time));
  put_varint(out, changes.late ? 1 : 0);
}

void decode(ByteReader& in, Changes& changes) {
  changes.store = static_cast<StoreNumber>(in.varint());
  decode(in, changes.names);
  decode(in, changes.claims);
  decode(in, changes.documents);
  decode(in, changes.collections);
  decode(in, changes.derived);
  decode(in, changes.catalog);
  changes.time = Instant{in.varint()};
  changes.late = in.varint() != 0;
}

std::size_t Changes::size_bytes() const {
  const auto size_of = [](const std::optional<std::string>& bytes) {
    return sizeof(Edge) + (bytes ? bytes->size() : 0);
  };
  std::size_t bytes = 0;
  for (const Name& name : names) bytes += sizeof(NodeRef) + name.id.size();
  for (const ClaimChange& change : claims) bytes += size_of(change.payload);
  for (const DocumentChange& change : documents) {
    bytes += size_of(change.document.payload) + change.document.edges.size() * sizeof(Edge) +
             change.document.provenance.size();
  }
  for (const CollectionChange& change : collections) {
    for (const EntryChange& entry : change.entries)
      bytes += entry.key.size() + size_of(entry.value);
  }
  for (const DerivedChange& change : derived) bytes += size_of(change.derived.json);
  for (const CatalogChange& change : catalog) bytes += size_of(change.value);
  return bytes;
}

}  // namespace kith::graph
