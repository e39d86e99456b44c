// The reads that Check and the lists are made of, on a real replica: from its cache, and past it.
#include <benchmark/benchmark.h>

#include <cstdlib>
#include <random>

#include "base/invariant.hpp"
#include "base/limits.hpp"
#include "base/run_loop.hpp"
#include "graph/replica.hpp"

namespace kith::graph {
namespace {

constexpr std::uint64_t nodes = 50'000;
constexpr std::uint64_t edges_each = 4;
constexpr std::size_t batch = 256;
constexpr Symbol type{1};
constexpr Symbol label{2};

NodeRef node(std::uint64_t number) { return make_ref(type, {}, number % nodes); }

/// One partition, in a temporary folder.
class Sample {
 public:
  explicit Sample(std::size_t memory_bytes) {
    KITH_INVARIANT(mkdtemp(folder_.data()) != nullptr);
    replica_ = Replica::open(folder_, 1, memory_bytes).value();
    std::array<Changes, 1> changes;
    for (std::uint64_t i = 0; i < nodes; ++i) {
      changes[0].names.push_back({node(i), fmt::format("report-{}", i)});
      for (std::uint64_t k = 1; k <= edges_each; ++k) {
        changes[0].claims.push_back({{{node(i), label, node(i * 31 + k)}}, ""});
      }
    }
    KITH_INVARIANT(replica_->apply(partitions_of(changes), Revision{1}, changes).has_value());
    KITH_INVARIANT(replica_->database().flush().has_value());
  }
  Sample(const Sample&) = delete;
  Sample& operator=(const Sample&) = delete;

  ~Sample() {
    replica_.reset();
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  [[nodiscard]] Replica& replica() const { return *replica_; }

 private:
  std::string folder_ = std::filesystem::temp_directory_path() / "kith-bench.XXXXXX";
  std::unique_ptr<Replica> replica_;
};

ListQuery list(NodeRef from) { return {from, Direction::out, label, type}; }

NameQuery name(NodeRef of) { return {of}; }

/// The time is for one query. Without the argument `cached`, caches are emptied before each batch.
template <class Query>
void read(benchmark::State& state, Query (*query_for)(NodeRef)) {
  static const Sample sample(512 * limits::mib);
  const Snapshot snapshot(sample.replica(), std::make_shared<Store>(), Revision{1});
  std::mt19937_64 random(static_cast<std::uint64_t>(state.max_iterations));
  std::vector<Query> queries(batch);
  while (state.KeepRunningBatch(batch)) {
    if (state.range(0) == 0) {
      state.PauseTiming();
      sample.replica().clear_caches();
      state.ResumeTiming();
    }
    for (Query& query : queries) query = query_for(node(random()));
    const auto answers = block_on(snapshot.read(queries));
    if (!answers || answers->back().empty()) state.SkipWithError("a read found nothing");
  }
}

BENCHMARK_CAPTURE(read, list, list)->ArgName("cached")->Arg(1)->Arg(0);
BENCHMARK_CAPTURE(read, name, name)->ArgName("cached")->Arg(1)->Arg(0);

}  // namespace
}  // namespace kith::graph
