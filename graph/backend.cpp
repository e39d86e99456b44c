#include "graph/backend.hpp"

#include "base/text.hpp"

namespace kith::graph {
namespace {

Task<Result<Revision>> try_intern(const Backend& backend, const std::string& store_id,
                                  const std::set<std::string>& texts) {
  KITH_CO_ASSIGN(const Snapshot snapshot, backend.replica.snapshot(store_id));
  Transaction transaction(snapshot);
  KITH_CO_TRY(transaction.intern(texts));
  co_return co_await backend.commit(transaction);
}

// Any store that is made meanwhile takes the same number, and so is a conflict.
Task<Result<Revision>> try_create_store(const Backend& backend, const StoreRecord& record) {
  const Head head = backend.replica.head();
  if (head.stores->contains(record.id)) {
    co_return taken("there is already a store with the id {}", quote(record.id));
  }
  Write write{.read_at = head.revision,
              .changes = {.store = static_cast<StoreNumber>(raw(head.last_store) + 1)}};
  write.reads.catalog.push_back({Section::store});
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
