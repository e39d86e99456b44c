#include "graph/backend.hpp"

#include "base/limits.hpp"
#include "base/text.hpp"

namespace kith::graph {
namespace {

Task<Result<Revision>> try_intern(const Backend& backend, const std::string& store_id,
                                  const std::set<std::string>& texts) {
  KITH_CO_ASSIGN(const Snapshot snapshot, backend.replica.snapshot(store_id));
  Transaction transaction(snapshot);
  std::size_t count = snapshot.symbols().size();
  for (const std::string& text : texts) {
    if (text.empty() || snapshot.symbols().find(text) != Symbol::none) continue;
    if (++count > limits::symbols) {
      co_return invalid("{} cannot be added: a store has at most {} names of types and labels",
                        quote(text), limits::symbols);
    }
    const CatalogKey key = symbol_key(static_cast<Symbol>(count));
    transaction.rely_on(key);
    transaction.put(key, text);
  }
  co_return co_await backend.commit(transaction);
}

// Two writes, since a write changes one store, and the counter belongs to none.
Task<Result<Revision>> try_create_store(const Backend& backend, const StoreRecord& record) {
  const CatalogKey counter{Section::last_store};
  Write write{.read_at = backend.replica.head().revision};
  KITH_CO_ASSIGN(const auto last, backend.replica.catalog(StoreNumber{}, counter, write.read_at));
  const std::uint64_t number = (last ? ByteReader(*last).varint() : 0) + 1;
  std::string value;
  put_varint(value, number);
  write.reads.catalog.push_back(counter);
  write.changes.catalog.push_back({counter, value});
  KITH_CO_ASSIGN(const Revision counted, co_await backend.commit(write));

  write = Write{.read_at = counted, .changes = {.store = static_cast<StoreNumber>(number)}};
  write.changes.catalog.push_back({{Section::store}, record.encode()});
  co_return co_await backend.commit(write);
}

Task<Result<Revision>> try_delete_store(const Backend& backend, const std::string& store_id) {
  KITH_CO_ASSIGN(const Snapshot snapshot, backend.replica.snapshot(store_id));
  Transaction transaction(snapshot);
  transaction.put(CatalogKey{Section::store}, std::nullopt);
  co_return co_await backend.commit(transaction);
}

}  // namespace

Task<Result<Revision>> Backend::commit(Transaction& transaction) const {
  Write write = std::move(transaction).finish();
  co_return co_await commit(write);
}

Task<Result<Revision>> Backend::commit(Write& write) const {
  if (write.changes.empty() && !committer.may_lag()) co_return write.read_at;
  co_return co_await Completion<Result<Revision>>([&](Callback<Result<Revision>> done) {
    committer.commit(std::move(write), std::move(done));
  });
}

Task<Result<Snapshot>> Backend::intern(const std::string& store_id,
                                       const std::set<std::string>& texts,
                                       const std::stop_token& stop) const {
  KITH_CO_TRY(co_await retry_conflicts(stop, [&] { return try_intern(*this, store_id, texts); }));
  co_return replica.snapshot(store_id);
}

Task<Result<Revision>> Backend::create_store(const StoreRecord& record,
                                             const std::stop_token& stop) const {
  co_return co_await retry_conflicts(stop, [&] { return try_create_store(*this, record); });
}

Task<Result<Revision>> Backend::delete_store(const std::string& store_id,
                                             const std::stop_token& stop) const {
  co_return co_await retry_conflicts(stop, [&] { return try_delete_store(*this, store_id); });
}

}  // namespace kith::graph
