#include <gtest/gtest.h>

#include "replication/entry.hpp"
#include "tests/support/results.hpp"

namespace kith::replication {
namespace {

Fragment whole(std::uint64_t epoch, std::uint64_t revision, const char* record) {
  return Chain::split(Offset{epoch}, Revision{revision}, record).at(0);
}

TEST(Chain, ADeposedLeadersRecordsCountForNothing) {
  Chain chain({}, Revision{});
  chain.on_marker(Offset{1}, {{"a", "1"}});
  EXPECT_EQ(chain.on_fragment(whole(1, 1, "first")), "first");
  chain.on_marker(Offset{3}, {{"b", "1"}});
  EXPECT_EQ(chain.on_fragment(whole(1, 2, "late")), std::nullopt);
  EXPECT_EQ(chain.on_fragment(whole(3, 2, "second")), "second");
  EXPECT_EQ(chain.on_fragment(whole(3, 2, "second")), std::nullopt);
  EXPECT_EQ(chain.on_fragment(whole(3, 4, "after a gap")), std::nullopt);
  EXPECT_EQ(chain.applied(), Revision{2});
}

TEST(Chain, ALargeRecordCountsWholeOrNotAtAll) {
  std::string record(2 * Chain::fragment_bytes + 1, 'x');
  record.front() = '<';
  record.back() = '>';
  Chain chain({Offset{1}}, Revision{});
  EXPECT_FALSE(chain.on_fragment(Chain::split(Offset{1}, Revision{1}, record)[0]));
  EXPECT_TRUE(chain.inside_record());
  chain.on_marker(Offset{5}, {});
  EXPECT_FALSE(chain.inside_record());

  const auto fragments = Chain::split(Offset{5}, Revision{1}, record);
  ASSERT_EQ(fragments.size(), 3U);
  for (const std::size_t resent : {0U, 2U, 0U, 1U, 0U, 1U}) {
    EXPECT_FALSE(chain.on_fragment(fragments[resent]));
  }
  EXPECT_TRUE(chain.on_fragment(fragments[2]) == record);
}

TEST(Entry, ReadsBackAndRefusesEveryTruncation) {
  const Heartbeat beat{{"a", "1"}, 300, "host:1", true, Revision{7}, {PartitionId{254}}};
  const std::string bytes = encode(Entry{{"log", 8}, beat});
  const Entry entry = test::must(decode_entry(bytes));
  const auto& read = std::get<Heartbeat>(entry.body);
  EXPECT_EQ(entry.log, (LogIdentity{"log", 8}));
  EXPECT_EQ(std::tie(read.from, read.number, read.address, read.serving, read.applied, read.holds),
            std::tie(beat.from, beat.number, beat.address, beat.serving, beat.applied, beat.holds));
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    EXPECT_FALSE(decode_entry(bytes.substr(0, size))) << size;
  }
}

}  // namespace
}  // namespace kith::replication
