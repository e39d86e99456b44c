#include "cluster/standing.hpp"

#include "base/wire.hpp"

namespace kith::cluster {
namespace {

/// After `Range::catalog()`, so it is never copied.
constexpr const char* key = "\xff\xfd";

}  // namespace

Result<std::optional<Standing>> Standing::load(const storage::Database& database) {
  KITH_ASSIGN(const auto bytes, database.get(key, storage::newest));
  if (!bytes) return std::nullopt;
  return wire::unpack<Standing>(*bytes);
}

Result<> Standing::save(storage::Database& database, storage::Progress progress) const {
  storage::Batch batch;
  batch.put_without_history(key, wire::pack(*this));
  return database.finish(batch, progress);
}

}  // namespace kith::cluster
