#include "graph/transaction.hpp"

#include <algorithm>

#include "graph/overlay.hpp"

namespace kith::graph {
namespace {

/// The same keys, in ranges that are in order and apart.
std::vector<Range> joined(std::vector<Range> ranges) {
  std::ranges::sort(ranges, {}, &Range::first);
  std::vector<Range> apart;
  for (Range& range : ranges) {
    if (!range.ends_after(range.first)) continue;
    if (apart.empty() || (!apart.back().end.empty() && apart.back().end < range.first)) {
      apart.push_back(std::move(range));
    } else if (!apart.back().end.empty() && range.ends_after(apart.back().end)) {
      apart.back().end = std::move(range.end);
    }
  }
  return apart;
}

// The one below is written only once nothing else holds it.
std::shared_ptr<Overlay> layer_on(const Snapshot& base) {
  if (!base.overlay()) return std::make_shared<Overlay>(!base.is_stored());
  return std::make_shared<Overlay>(std::const_pointer_cast<Overlay>(base.overlay()));
}

}  // namespace

Transaction::Transaction(const Snapshot& base)
    : overlay_(layer_on(base)),
      view_(base.with(overlay_)),
      write_{.read_at = base.revision()},
      next_symbol_(static_cast<Symbol>(base.symbols().size() + 1)) {
  rely_on({Section::store});
}

void Transaction::lay(std::shared_ptr<Overlay> overlay) {
  overlay_ = std::move(overlay);
  view_ = view_.with(overlay_);
}

void Transaction::settle() { lay(Overlay::settled(std::move(overlay_))); }

Transaction::Mark Transaction::mark() {
  settle();
  Mark frozen = overlay_;
  lay(std::make_shared<Overlay>(frozen));
  return frozen;
}

void Transaction::keep(Mark mark) {
  mark.reset();
  settle();
}

void Transaction::undo(Mark mark) {
  auto named = std::make_shared<Overlay>(std::move(mark));
  while (named->name_count() < overlay_->name_count()) {
    const auto& [node, id] = overlay_->name_at(named->name_count());
    named->name({type_of(node), id}, partition_of(node));
  }
  lay(std::move(named));
  settle();
}

Transaction Transaction::fork() {
  rely_on(Extent{});
  const Mark frozen = mark();
  Transaction variant(view_.with(frozen));
  variant.stop_noting();
  return variant;
}

NodeRef Transaction::name(const Address& address) {
  return overlay_->name(address, partition_for(address, view_.partitions()));
}

Symbol Transaction::find(std::string_view text) {
  const Symbol symbol = view_.symbols().find(text);
  if (symbol == Symbol::none) rely_on_symbols();
  return symbol;
}

void Transaction::rely_on_symbols() {
  if (next_symbol_) rely_on(symbol_key(*std::exchange(next_symbol_, std::nullopt)));
}

Result<> Transaction::intern(const std::set<std::string>& texts) {
  std::optional<Symbols> symbols;
  for (const std::string& text : texts) {
    if (text.empty() || find(text) != Symbol::none) continue;
    if (!symbols) symbols = view_.symbols();
    KITH_TRY(symbols->add(text));
  }
  if (!symbols) return {};
  for (std::size_t number = view_.symbols().size() + 1; number <= symbols->size(); ++number) {
    const auto symbol = static_cast<Symbol>(number);
    put(symbol_key(symbol), std::string(symbols->text(symbol)));
  }
  view_ = view_.with(*std::move(symbols));
  return {};
}

void Transaction::rely_on(CatalogKey key) {
  if (noting_) write_.reads.catalog.push_back(std::move(key));
}

void Transaction::rely_on(Extent extent) {
  if (noting_) write_.reads.extents.push_back(extent);
}

void Transaction::rely_on(NodeRef node, Range entries) {
  if (!noting_) return;
  constexpr std::size_t least_joined = 1024;
  std::vector<Range>& ranges = ranges_[node];
  if (ranges.size() >= least_joined && ranges.size() == ranges.capacity()) {
    ranges = joined(std::move(ranges));
    ranges.reserve(2 * ranges.size());
  }
  ranges.push_back(std::move(entries));
}

Task<Answers<RefQuery>> Transaction::refs(const std::vector<RefQuery>& addresses) {
  KITH_CO_ASSIGN(auto refs, co_await view_.read(addresses));
  for (std::size_t i = 0; i < refs.size(); ++i) {
    if (refs[i] == NodeRef::none) refs[i] = name(addresses[i].address);
  }
  // A name that is stored during the read could give one address both kinds of ref.
  for (std::size_t i = 0; i < refs.size(); ++i) {
    if (!is_provisional(refs[i])) overlay_->adjust(addresses[i], refs[i]);
  }
  co_return refs;
}

Task<Answers<ClaimsQuery>> Transaction::claims(const std::vector<Edge>& edges) {
  if (noting_) write_.reads.edges.insert(write_.reads.edges.end(), edges.begin(), edges.end());
  const auto queries = ask<ClaimsQuery>(edges);
  co_return co_await view_.read(queries);
}

Task<Answers<DocumentQuery>> Transaction::documents(const std::vector<NodeRef>& nodes,
                                                    std::size_t most_bytes) {
  const auto queries = ask<DocumentQuery>(nodes);
  KITH_CO_ASSIGN(auto stored, co_await view_.read(queries, most_bytes));
  auto& read = write_.reads.documents;
  if (noting_) read.insert(read.end(), nodes.begin(), nodes.begin() + std::ssize(stored));
  co_return stored;
}

// Of a full batch's range, only the part up to its last entry counts.
Task<Answers<EntriesQuery>> Transaction::entries(const std::vector<EntriesQuery>& queries,
                                                 std::size_t most_bytes) {
  KITH_CO_ASSIGN(auto batches, co_await view_.read(queries, most_bytes));
  for (std::size_t i = 0; noting_ && i < batches.size(); ++i) {
    Range seen = queries[i].range;
    if (batches[i].full && queries[i].backward) seen.first = batches[i].entries.back().key;
    if (batches[i].full && !queries[i].backward)
      seen.end = Range::after(batches[i].entries.back().key);
    rely_on(queries[i].node, std::move(seen));
  }
  co_return batches;
}

Result<std::optional<std::string>> Transaction::catalog(const CatalogKey& key) {
  rely_on(key);
  return view_.catalog(key);
}

void Transaction::put(const Claim& claim, std::optional<std::string> payload) {
  overlay_->put(claim, std::move(payload));
}

void Transaction::put(DocumentChange change) { overlay_->put(std::move(change)); }

void Transaction::put(NodeRef node, EntryChange change) { overlay_->put(node, std::move(change)); }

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
  for (auto& [node, ranges] : ranges_) {
    write_.reads.collections.push_back({node, joined(std::move(ranges))});
  }
  return std::move(write_);
}

}  // namespace kith::graph
