#include "kith/database.hpp"

#include <malloc.h>

#include <mutex>
#include <set>

#include "actors/write_path.hpp"
#include "authz/requests/requests.hpp"
#include "base/instant.hpp"
#include "base/limits.hpp"
#include "base/turns.hpp"
#include "base/ulid.hpp"
#include "library/graph_state.hpp"
#include "replication/embedded_log.hpp"
#include "replication/retention.hpp"
#include "storage/data_folder.hpp"
#include "workspace/index_states.hpp"

namespace kith {
namespace {

using detail::GraphState;
using detail::must;

constexpr std::size_t least_memory_bytes = 16 * limits::mib;

std::string find_or_create_store(const graph::Backend& backend, const std::string& name) {
  const graph::Head head = backend.replica.head();
  for (const auto& [id, store] : *head.stores) {
    if (store->record.name == name || id == name) return id;
  }
  const std::uint64_t created_ms = raw(now()) / 1000;
  const graph::StoreRecord record{make_ulid(std::chrono::system_clock::now()), name, created_ms};
  must(block_on(backend.create_store(record, {})));
  return record.id;
}

/// The allocator would keep what a database's threads have freed, where no other thread finds it.
struct GivesMemoryBack {
  ~GivesMemoryBack() { malloc_trim(0); }
};

}  // namespace

/// A server's storage and write path, without its scripts, views and streams.
class Database::Engine : public std::enable_shared_from_this<Engine> {
 public:
  Engine(const std::filesystem::path& path, Plugins plugins, const DatabaseOptions& options)
      : plugins_(std::move(plugins)),
        folder_(must(storage::DataFolder::open(path, std::nullopt))),
        replica_(must(graph::Replica::open(folder_->database_path(), folder_->partitions(),
                                           options.memory_bytes / 2))),
        runtime_(std::max(std::thread::hardware_concurrency(), 1U)),
        write_path_(
            must(actors::WritePath::open(must(replication::EmbeddedLog::open(folder_->log_path())),
                                         *replica_, runtime_, [](const Error& /*error*/) {}))),
        store_id_(find_or_create_store(backend(), options.store)),
        upkeep_(*replica_, write_path_->log(), {}, [this] { return needed_history(); }) {}

  [[nodiscard]] graph::Backend backend() const { return {*replica_, write_path_->committer()}; }

  /// At the latest revision, which is kept while the result lives.
  std::shared_ptr<GraphState> begin() {
    std::unique_lock lock(mutex_);
    const graph::Snapshot snapshot = must(replica_->snapshot(store_id_));
    const auto pin = pinned_.insert(snapshot.revision());
    lock.unlock();
    const std::shared_ptr<void> source(nullptr, [self = shared_from_this(), pin](void*) mutable {
      // The deleter itself can outlive its call.
      const std::shared_ptr<Engine> engine = std::move(self);
      const std::lock_guard unpinning(engine->mutex_);
      engine->pinned_.erase(pin);
    });
    return std::make_shared<GraphState>(plugins_, graph::Transaction(snapshot), source);
  }

  /// A transaction that waited for its turn inside another would wait for ever.
  [[nodiscard]] std::shared_ptr<void> enter() {
    const std::lock_guard lock(mutex_);
    const auto [thread, added] = transacting_.insert(std::this_thread::get_id());
    if (!added)
      detail::raise(invalid(
          "the database is in a transaction on this thread; nest one with Graph::transact"));
    return {nullptr, [this, entry = thread](void*) {
              const std::lock_guard leaving(mutex_);
              transacting_.erase(entry);
            }};
  }

  Turns turns;

 private:
  /// A server that opens the folder later brings its views up to date from the journal.
  Result<storage::Horizon> needed_history() {
    std::unique_lock lock(mutex_);
    const Revision oldest = pinned_.empty() ? replica_->head().revision : *pinned_.begin();
    lock.unlock();
    KITH_ASSIGN(const auto views,
                replica_->catalog(std::nullopt, graph::Section::view, storage::newest));
    return storage::Horizon{oldest, views.empty() ? oldest : Revision{}};
  }

  GivesMemoryBack last_to_go_;
  Plugins plugins_;
  std::unique_ptr<storage::DataFolder> folder_;
  std::unique_ptr<graph::Replica> replica_;
  actors::Runtime runtime_;
  std::unique_ptr<actors::WritePath> write_path_;
  std::string store_id_;
  std::mutex mutex_;
  std::multiset<Revision> pinned_;
  std::set<std::thread::id> transacting_;
  replication::Upkeep upkeep_;
};

Database::Database(const std::filesystem::path& folder, Plugins plugins,
                   const DatabaseOptions& options) {
  if (options.memory_bytes < least_memory_bytes) {
    detail::raise(invalid("memory_bytes is {}, and must be at least {}", options.memory_bytes,
                          least_memory_bytes));
  }
  must(authz::check_store_name(options.store));
  // It refuses what is wrong with the plugins before the folder is touched.
  const Graph trial(plugins);
  engine_ = std::make_shared<Engine>(folder, std::move(plugins), options);
}

Graph Database::copy() const {
  std::shared_ptr<GraphState> state = engine_->begin();
  state->workspace().transaction().stop_noting();
  return GraphState::graph_of(std::move(state));
}

void Database::run(const std::function<void(Graph&)>& body) {
  const std::shared_ptr<void> entered = engine_->enter();
  for (unsigned conflicts = 0;; ++conflicts) {
    const Turns::Turn turn = block_on(engine_->turns.after_conflicts(conflicts));
    const std::shared_ptr<GraphState> state = engine_->begin();
    const std::shared_ptr<void> closing(nullptr, [&](void*) { state->close(); });
    Graph graph = GraphState::graph_of(state);
    body(graph);
    state->expect_in(graph);
    graph::Transaction& transaction = state->settled().transaction();
    must(block_on(workspace::distrust_indexes(transaction)));
    const Result<Revision> committed = block_on(engine_->backend().commit(transaction));
    if (committed || committed.error().kind != ErrorKind::conflict) return void(must(committed));
  }
}

}  // namespace kith
