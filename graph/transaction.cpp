#include "graph/transaction.hpp"

#include "graph/overlay.hpp"

namespace kith::graph {

Transaction::Transaction(const Snapshot& base)
    : overlay_(std::make_shared<Overlay>()),
      view_(base.with(overlay_)),
      write_{.read_at = base.revision()} {
  rely_on({Section::store});
}

Task<Answers<RefQuery>> Transaction::refs(const std::vector<RefQuery>& addresses) {
  KITH_CO_ASSIGN(auto refs, co_await view_.read(addresses));
  for (std::size_t i = 0; i < refs.size(); ++i) {
    if (refs[i] != NodeRef::none) continue;
    const Address& address = addresses[i].address;
    refs[i] = overlay_->name(address, partition_for(address, view_.partitions()));
  }
  // A name that is stored during the read could give one address both kinds of ref.
  for (std::size_t i = 0; i < refs.size(); ++i) {
    if (!is_provisional(refs[i])) overlay_->adjust(addresses[i], refs[i]);
  }
  co_return refs;
}

Task<Answers<ClaimsQuery>> Transaction::claims(const std::vector<Edge>& edges) {
  write_.reads.edges.insert(write_.reads.edges.end(), edges.begin(), edges.end());
  const auto queries = ask<ClaimsQuery>(edges);
  co_return co_await view_.read(queries);
}

Task<Answers<DocumentQuery>> Transaction::documents(const std::vector<NodeRef>& nodes,
                                                    std::size_t most_bytes) {
  const auto queries = ask<DocumentQuery>(nodes);
  KITH_CO_ASSIGN(auto stored, co_await view_.read(queries, most_bytes));
  auto& read = write_.reads.documents;
  read.insert(read.end(), nodes.begin(), nodes.begin() + std::ssize(stored));
  co_return stored;
}

Result<std::optional<std::string>> Transaction::catalog(const CatalogKey& key) {
  rely_on(key);
  return view_.catalog(key);
}

void Transaction::put(const Claim& claim, std::optional<std::string> payload) {
  overlay_->put(claim, std::move(payload));
}

void Transaction::put(DocumentChange change) { overlay_->put(std::move(change)); }

void Transaction::put(CatalogKey key, std::optional<std::string> value) {
  write_.changes.catalog.push_back({std::move(key), std::move(value)});
}

Write Transaction::finish() && {
  Changes changes = std::move(*overlay_).take();
  changes.store = view_.store().number;
  changes.late = write_.changes.late;
  changes.derived = std::move(write_.changes.derived);
  changes.catalog = std::move(write_.changes.catalog);
  write_.changes = std::move(changes);
  return std::move(write_);
}

}  // namespace kith::graph
