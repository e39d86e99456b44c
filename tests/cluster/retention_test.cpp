#include "replication/retention.hpp"

#include "tests/support/graph_rig.hpp"
#include "tests/support/manual_log.hpp"
#include "views/view_state.hpp"

namespace kith::cluster {
namespace {

using namespace test;
using namespace std::chrono_literals;

using replication::Retention;

class RetentionTest : public testing::Test {
 protected:
  Revision change() {
    graph::Transaction transaction(rig.snapshot(store));
    transaction.put(ref_of(transaction, "a:1"),
                    graph::Document{raw(transaction.view().revision())});
    return rig.commit(transaction);
  }

  Revision set_view(Revision through) {
    graph::Transaction transaction(rig.snapshot(store));
    transaction.put(graph::CatalogKey{graph::Section::project}, "project");
    transaction.put(views::ViewState::key("a"), views::ViewState{{}, through, false}.encode());
    return rig.commit(transaction);
  }

  storage::Horizon tick(std::chrono::seconds time) {
    must(retention.tick(Retention::Time{time}));
    return rig.replica->database().horizon();
  }

  GraphRig rig;
  std::string store = rig.create_store({"a"});
  ManualLog log;
  Retention retention{*rig.replica, log, 10s,
                      [this] { return views::needed_history(*rig.replica); }};
};

TEST_F(RetentionTest, ARevisionLastsForThePeriodAfterItIsReplaced) {
  change();
  const graph::Snapshot old = rig.snapshot(store);
  const std::vector<graph::DocumentQuery> query{{ref_of(old, "a:1")}};
  tick(0s);
  EXPECT_EQ(tick(100s).oldest, old.revision());
  const Revision latest = change();
  tick(101s);
  tick(110s);
  EXPECT_TRUE(await(old.read(query))[0].version);
  EXPECT_EQ(tick(111s).oldest, latest);
  EXPECT_EQ(error_of(block_on(old.read(query))).kind, ErrorKind::unavailable);
}

TEST_F(RetentionTest, TheJournalWaitsForAViewThatIsBehind) {
  const Revision read = change();
  set_view(read);
  const Revision unread = change();
  tick(0s);
  EXPECT_EQ(tick(10s).journal, read);
  set_view(unread);
  EXPECT_EQ(tick(11s).journal, unread);
}

TEST(Retention, ReleasesOnlyTheLogThatStorageHasOnDisk) {
  const ScratchFolder folder;
  ManualLog log;
  for (const std::uint64_t revision : {1U, 2U}) {
    const auto replica = must(graph::Replica::open(folder.path(), 1, 16 * limits::mib));
    must(replica->publish({Revision{revision}, revision}, {}));
    must(Retention(*replica, log, 0s, [&] { return views::needed_history(*replica); }).tick({}));
    EXPECT_EQ(raw(log.released), revision - 1);
  }
}

}  // namespace
}  // namespace kith::cluster
