#include "replication/sequencer.hpp"

#include <gmock/gmock.h>

#include <future>

#include "authz/tuples/tuple_writes.hpp"
#include "graph/node_scan.hpp"
#include "replication/applier.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/manual_log.hpp"
#include "tests/support/tuple_store.hpp"

namespace kith::replication {
namespace {

using namespace test;
using graph::Document;
using graph::Transaction;
using testing::HasSubstr;
using Outcome = std::optional<Result<Revision>>;

/// The rig only makes the store. After that, records move when the test says so.
class SequencerTest : public testing::Test {
 protected:
  static constexpr std::size_t window = 32;

  graph::Snapshot now() const { return rig.snapshot(store); }

  const Outcome& submit(Transaction transaction) {
    Outcome& outcome = outcomes.emplace_back();
    sequencer.commit(std::move(transaction).finish(), [&outcome](Result<Revision> result) {
      EXPECT_FALSE(outcome);
      outcome = std::move(result);
    });
    return outcome;
  }

  Result<Revision> apply(std::string_view bytes) {
    const auto to_partitions = [&](const auto& partitions, const auto& record) -> Result<> {
      return rig.replica->apply(partitions, record->revision, record->changes);
    };
    return apply_record(*rig.replica, to_partitions, Offset{applied}, bytes);
  }

  void apply_next() { sequencer.on_applied(must(apply(log.records.at(applied++)))); }
  void apply_all() {
    while (applied < log.records.size()) apply_next();
  }

  /// Reads a document, and raises its version by one.
  Transaction count(const std::string& node) const {
    Transaction transaction(now());
    const NodeRef ref = ref_of(transaction, node);
    transaction.put(ref, Document{await(transaction.documents({ref}))[0].version.value_or(0) + 1});
    return transaction;
  }

  Transaction link(const std::string& source, const std::string& target, bool reading) const {
    Transaction transaction(now());
    const graph::Edge edge{ref_of(transaction, source), now().symbols().find("x"),
                           ref_of(transaction, target)};
    if (reading) await(transaction.claims({edge}));
    transaction.put(graph::Claim{edge}, "");
    return transaction;
  }

  std::size_t refs_given() const {
    std::vector<NodeRef> nodes;
    must(graph::NodeScan::of(now(), "a")).fill(nodes, SIZE_MAX);
    return nodes.size();
  }

  static bool conflicted(const Outcome& outcome) {
    return !outcome.value() && outcome->error().kind == ErrorKind::conflict;
  }

  GraphRig rig;
  std::string store = rig.create_store({"a", "x"});
  ManualLog log;
  std::size_t applied = 0;
  Sequencer sequencer{log, *rig.replica, window};
  std::deque<Outcome> outcomes;
};

TEST_F(SequencerTest, WritesThatWaitShareARecordAndAreAnsweredOnceItIsApplied) {
  for (const char* node : {"a:1", "a:2", "a:3"}) submit(count(node));
  EXPECT_EQ(log.records.size(), 1U);
  EXPECT_FALSE(outcomes[0]);
  apply_next();
  EXPECT_EQ(must(outcomes[0].value()), now().revision());
  EXPECT_FALSE(outcomes[1]);
  apply_next();
  EXPECT_EQ(must(outcomes[1].value()), now().revision());
  EXPECT_EQ(must(outcomes[2].value()), now().revision());
  EXPECT_EQ(log.records.size(), 2U);
}

TEST_F(SequencerTest, LateWritesShareRecordsOnlyWithEachOther) {
  const Revision before = now().revision();
  for (const bool late : {false, true, false, true, false}) {
    Transaction transaction = count(fmt::format("a:{}", outcomes.size()));
    if (late) transaction.mark_late();
    submit(std::move(transaction));
  }
  apply_all();
  std::vector<std::uint64_t> records;
  records.reserve(outcomes.size());
  for (const Outcome& each : outcomes) records.push_back(raw(must(each.value())) - raw(before));
  EXPECT_THAT(records, testing::ElementsAre(1, 2, 3, 2, 3));

  std::set<std::string> late;
  for (std::uint8_t id = 0; id < GraphRig::partitions; ++id) {
    const auto page = read_one(now(), graph::JournalQuery{PartitionId{id}, before});
    for (const NodeRef node : page.late.documents) late.insert(text_of(now(), node));
  }
  EXPECT_THAT(late, testing::ElementsAre("a:1", "a:3"));
}

TEST_F(SequencerTest, AnAbsenceThatWasReadConflictsOnceTheReplicaShowsWhy) {
  submit(count("a:0"));
  submit(link("a:1", "a:2", true));
  const Outcome& reader = submit(link("a:1", "a:2", true));
  const Outcome& blind = submit(link("a:1", "a:2", false));
  const Outcome& other = submit(link("a:2", "a:1", true));
  apply_next();
  EXPECT_FALSE(reader);
  apply_next();
  EXPECT_TRUE(conflicted(reader));
  EXPECT_TRUE(blind.value() && other.value());
  EXPECT_EQ(refs_given(), 3U);
}

TEST_F(SequencerTest, AConflictOnTheCatalogLeavesNoRecordAndNoRef) {
  const graph::CatalogKey key{graph::Section::source, "topic"};
  for (const char* node : {"a:1", "a:2"}) {
    Transaction transaction = count(node);
    EXPECT_EQ(must(transaction.catalog(key)), std::nullopt);
    transaction.put(key, node);
    submit(std::move(transaction));
  }
  apply_all();
  EXPECT_TRUE(conflicted(outcomes[1]));
  EXPECT_EQ(log.records.size(), 1U);
  EXPECT_EQ(must(now().catalog(key)), "a:1");
  EXPECT_EQ(refs_given(), 1U);
}

TEST_F(SequencerTest, AWriteOlderThanTheWindowConflicts) {
  Transaction old = link("a:0", "a:0", false);
  for (std::size_t i = 0; i < window; ++i, apply_all()) submit(count(fmt::format("a:{}", i)));
  EXPECT_TRUE(conflicted(submit(std::move(old))));
  EXPECT_EQ(refs_given(), window);
}

TEST_F(SequencerTest, DelayedWritersLoseNoUpdateAndShareOneRefForAnAddress) {
  Dice dice(1);
  std::vector<std::pair<std::string, Transaction>> prepared;
  std::vector<std::string> submitted;
  for (std::size_t step = 0; step < seed_count(3000); ++step) {
    const std::string node = fmt::format("a:{}", step / 40 + dice.below(12));
    prepared.emplace_back(node, count(node));
    if (prepared.size() < 20) continue;
    std::swap(prepared[dice.below(prepared.size())], prepared.back());
    submitted.push_back(prepared.back().first);
    submit(std::move(prepared.back().second));
    prepared.pop_back();
    if (applied < log.records.size() && dice.one_in(3)) apply_next();
  }
  apply_all();

  std::map<std::string, std::uint64_t> counted;
  for (std::size_t i = 0; i < submitted.size(); ++i) {
    if (!conflicted(outcomes[i])) ++counted[submitted[i]];
  }
  for (const auto& [node, times] : counted) {
    EXPECT_EQ(read_one(now(), graph::DocumentQuery{ref_of(now(), node)}).version, times) << node;
    EXPECT_EQ(text_of(now(), ref_of(now(), node)), node);
  }
  EXPECT_EQ(refs_given(), counted.size());
  EXPECT_GT(counted.size(), 50U);
  EXPECT_GT(std::ranges::count_if(outcomes, conflicted), 100);
}

TEST_F(SequencerTest, AFailureAnswersEveryWriteThenAndLater) {
  submit(count("a:1"));
  submit(count("a:2"));
  sequencer.on_failure({ErrorKind::internal, "the disk is full"});
  submit(count("a:3"));
  for (const Outcome& outcome : outcomes) {
    EXPECT_EQ(error_of(outcome.value()).message, "the disk is full");
  }
  EXPECT_EQ(log.records.size(), 1U);
}

TEST_F(SequencerTest, ARecordThatIsCutShortOrOutOfOrderIsNotApplied) {
  submit(link("a:1", "a:2", false));
  const std::string record = log.records.at(0);
  for (std::size_t size = 0; size < record.size(); ++size) {
    EXPECT_EQ(error_of(apply(record.substr(0, size))).message,
              "log offset 0: the record is damaged");
  }
  const Revision revision = must(apply(record));
  EXPECT_THAT(error_of(apply(record)).message, HasSubstr("but the data is at"));
  EXPECT_EQ(now().revision(), revision);
}

TEST(WritePath, OfWritersOnManyThreadsExactlyOneAddsEachTuple) {
  GraphRig rig;
  const TupleStore store(rig, model_of("type doc\n  relations\n    define viewer: [user]"));
  const auto add_all = [&] {
    std::size_t added = 0;
    for (int i = 0; i < 100; ++i) {
      const authz::WriteRequest request{{tuple(fmt::format("doc:{0}#viewer@user:{0}", i))}};
      const auto written = block_on(authz::write_tuples(rig.backend(), store.id, request, {}));
      if (written) {
        ++added;
      } else {
        EXPECT_THAT(written.error().message, HasSubstr("already exists"));
      }
    }
    return added;
  };
  std::array writers{std::async(add_all), std::async(add_all), std::async(add_all)};
  EXPECT_EQ(writers[0].get() + writers[1].get() + writers[2].get(), 100U);
}

}  // namespace
}  // namespace kith::replication
