#include <gmock/gmock.h>
#include <rocksdb/perf_context.h>

#include <fstream>
#include <map>

#include "base/limits.hpp"
#include "storage/data_folder.hpp"
#include "storage/database.hpp"
#include "storage/keys.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/results.hpp"
#include "tests/support/scratch_folder.hpp"

namespace kith::storage {
namespace {

namespace fs = std::filesystem;
using namespace test;
using testing::HasSubstr;
using Contents = std::map<std::string, std::string>;

class DatabaseTest : public testing::Test {
 protected:
  DatabaseTest() { reopen(); }

  void reopen() {
    database.reset();
    database = must(Database::open(folder.path(), 8 * limits::mib));
  }

  Contents scan(const std::string& prefix, const std::string& from, std::uint64_t at) const {
    Contents found;
    must(database->scan(prefix, from, Revision{at}, [&](auto key, auto value) {
      EXPECT_TRUE(found.empty() || found.rbegin()->first < key);
      found.emplace(key, value);
      return true;
    }));
    return found;
  }

  void commit(std::uint64_t revision, const std::string& key,
              std::optional<std::string> value) const {
    Batch batch;
    batch.put(key, std::move(value));
    must(database->finish(batch, {Revision{revision}, revision}));
  }

  void expect_contents(const Contents& expected, std::uint64_t at, Dice& dice) const {
    SCOPED_TRACE(fmt::format("at revision {}", at));
    ASSERT_EQ(scan("k", "k", at), expected);
    for (int i = 0; i < 4; ++i) {
      const std::string key = random_key(dice);
      ASSERT_EQ(must(database->get(key, Revision{at})),
                expected.contains(key) ? std::optional(expected.at(key)) : std::nullopt);
      const std::string prefix = key.substr(0, Keys::node_key_bytes - 1 + dice.below(3));
      const std::string from = random_key(dice);
      Contents part = expected;
      std::erase_if(part, [&](const auto& entry) {
        return !entry.first.starts_with(prefix) || entry.first < from;
      });
      ASSERT_EQ(scan(prefix, from, at), part);
    }
  }

  /// They differ on both sides of the end of the prefix that RocksDB filters by.
  static std::string random_key(Dice& dice) {
    std::string key(Keys::node_key_bytes - 2, 'k');
    for (int i = 0; i < 3; ++i) key += dice.pick(std::array{'\0', 'a', '\xff'});
    return key;
  }

  ScratchFolder folder;
  std::unique_ptr<Database> database;
};

TEST_F(DatabaseTest, EveryRetainedRevisionReadsLikeItsMap) {
  Dice dice(1);
  std::vector<Contents> revisions(1);
  for (std::uint64_t revision = 1, last = seed_count(150); revision <= last; ++revision) {
    Contents contents = revisions.back();
    Batch batch;
    for (std::size_t left = dice.below(12); left > 0; --left) {
      const std::string key = random_key(dice);
      if (dice.one_in(3)) {
        contents.erase(key);
        batch.put(key, std::nullopt);
      } else {
        batch.put(key, contents[key] = std::string(dice.below(3), 'v'));
      }
    }
    revisions.push_back(contents);
    must(database->write(batch, Revision{revision}));

    // A stop in the middle of a revision, which is then replayed.
    const bool stopped = dice.one_in(10);
    if (stopped) reopen();
    ASSERT_EQ(raw(database->progress().applied), revision - 1);
    ASSERT_NO_FATAL_FAILURE(expect_contents(revisions[revision - 1], revision - 1, dice));
    if (stopped) must(database->write(batch, Revision{revision}));
    must(database->finish({}, {Revision{revision}, revision}));

    if (revision > 20 && dice.one_in(5)) must(database->advance({Revision{revision - 20}, {}}));
    for (auto at = raw(database->horizon().oldest); at <= revision; ++at) {
      ASSERT_NO_FATAL_FAILURE(expect_contents(revisions[at], at, dice));
    }
  }
}

TEST_F(DatabaseTest, AnUnfinishedRevisionStaysHiddenAfterReopening) {
  commit(1, "blocked", "yes");
  Batch batch;
  batch.put("blocked", std::nullopt);
  must(database->write(batch, Revision{2}));
  reopen();
  EXPECT_EQ(database->progress().applied, Revision{1});
  EXPECT_EQ(must(database->get("blocked", Revision{1})), "yes");
}

TEST_F(DatabaseTest, RefusesReadsBelowTheHorizonWhichNeverGoesBack) {
  commit(1, "k", "one");
  commit(2, "k", "two");
  must(database->advance({Revision{2}, {}}));
  must(database->advance({Revision{1}, {}}));
  commit(3, "k", std::nullopt);
  for (int opening = 0; opening < 2; ++opening, reopen()) {
    EXPECT_THAT(error_of(database->get("k", Revision{1})).message,
                HasSubstr("revision 1 is no longer kept; the oldest is 2"));
    const auto visit = [](auto, auto) { return true; };
    EXPECT_EQ(error_of(database->scan("k", "k", Revision{1}, visit)).kind, ErrorKind::unavailable);
    EXPECT_EQ(must(database->get("k", Revision{2})), "two");
  }
}

TEST_F(DatabaseTest, CallsDurableOnlyWhatIsOnDisk) {
  commit(1, "k", "one");
  EXPECT_EQ(must(database->advance({})).next_offset, 0U);
  reopen();
  commit(2, "k", "two");
  EXPECT_EQ(must(database->advance({})).next_offset, 1U);
}

TEST_F(DatabaseTest, TidyingRemovesErasedKeysOnlyOnceScansHaveLostTimeOnThem) {
  // Too few to fill a write buffer, or for RocksDB to compact them unasked.
  constexpr std::uint64_t erased = 1000;
  for (const std::uint64_t revision : {1U, 2U}) {
    Batch batch;
    for (std::uint64_t i = 0; i < erased; ++i) {
      batch.put(fmt::format("k{:05}", i), revision == 1 ? std::optional("") : std::nullopt);
    }
    must(database->finish(batch, {Revision{revision}, revision}));
  }
  commit(3, "kept", "yes");
  const auto steps_of_a_scan = [&] {
    rocksdb::get_perf_context()->Reset();
    EXPECT_EQ(scan("k", "k", 3), (Contents{{"kept", "yes"}}));
    return rocksdb::get_perf_context()->internal_delete_skipped_count;
  };
  EXPECT_EQ(steps_of_a_scan(), erased);
  must(database->tidy({}));
  for (int i = 0; i < 60; ++i) ASSERT_EQ(steps_of_a_scan(), erased);
  must(database->tidy({}));
  EXPECT_EQ(steps_of_a_scan(), 0U);
  EXPECT_EQ(scan("k", "k", 1).size(), erased);
}

NodeRef random_ref(Dice& dice) {
  return make_ref(Symbol(dice.pick(std::array{1, 255, 256, 65535})),
                  PartitionId(dice.pick(std::array{0, 254})),
                  dice.pick(std::array<std::uint64_t, 4>{0, 255, 256, counter_mask}));
}

TEST(Keys, ClaimsSortLikeTheirNeighboursAndReadBack) {
  Dice dice(2);
  const Keys keys(StoreNumber{7});
  const NodeRef node = random_ref(dice);
  std::map<std::string, Neighbour> sorted;
  for (int i = 0; i < 2000; ++i) {
    const Neighbour far{type_of(random_ref(dice)), Symbol(dice.below(2) * 300), random_ref(dice)};
    const NodeRef claimant = dice.pick(std::array{NodeRef::none, node, far.node, random_ref(dice)});
    const std::string key = keys.claim(node, Direction::in, {far, claimant});
    EXPECT_EQ(Keys::parse_claim(node, key).far, far);
    EXPECT_EQ(Keys::parse_claim(node, key).claimant, claimant);
    EXPECT_TRUE(key.starts_with(keys.edges(node, Direction::in, far.label)));
    EXPECT_TRUE(key.starts_with(keys.list(node, Direction::in, far.list())));
    EXPECT_FALSE(key.starts_with(keys.edges(node, Direction::out)));
    sorted[key] = far;
  }
  for (auto before = sorted.begin(), after = std::next(before); after != sorted.end(); ++after) {
    EXPECT_TRUE(before->second <= after->second);
    EXPECT_FALSE(after->first.starts_with(before++->first));
  }
}

TEST(Keys, OtherKindsReadBackAndAreToldApart) {
  const Keys keys(StoreNumber{0x6a6a6a6a});
  const FeedKey entry{Revision{256}, NodeRef{9}};
  EXPECT_EQ(Keys::parse_feed(keys.feed({}, Symbol{3}, Lane::bulk, entry)), entry);
  EXPECT_LT(keys.feed({}, Symbol{3}, Lane::bulk, {Revision{255}, NodeRef{10}}),
            keys.feed({}, Symbol{3}, Lane::bulk, entry));
  EXPECT_FALSE(keys.feed({}, Symbol{3}, Lane::bulk, entry)
                   .starts_with(keys.feed({}, Symbol{3}, Lane::prompt)));
  EXPECT_LT(keys.journal({}, Revision{255}), keys.journal({}, Revision{256}));
  EXPECT_EQ(Keys::parse_journal(keys.journal({}, Revision{256})), Revision{256});
  // This has the length of a journal key, and its letter in the same place.
  const std::string catalog = keys.catalog('V', "7 bytes");
  EXPECT_EQ(Keys::parse_journal(catalog), std::nullopt);
  EXPECT_EQ(Keys::parse_catalog(catalog).first, StoreNumber{0x6a6a6a6a});
  EXPECT_EQ(Keys::parse_catalog(catalog).second, "7 bytes");
  EXPECT_FALSE(catalog.starts_with(keys.catalog('V', "7")));
}

class DataFolderTest : public testing::Test {
 protected:
  Contents files() const {
    Contents found;
    for (const auto& entry : fs::recursive_directory_iterator(folder.path())) {
      std::getline(std::ifstream(entry.path()), found[entry.path()], '\0');
    }
    return found;
  }

  void expect_refusal(const std::string& cause, std::optional<std::size_t> partitions = {}) const {
    const Contents before = files();
    const std::string message = error_of(DataFolder::open(folder.path(), partitions)).message;
    EXPECT_THAT(message, HasSubstr(cause));
    EXPECT_THAT(message, HasSubstr(folder.path()));
    EXPECT_EQ(files(), before);
  }

  ScratchFolder folder;
};

TEST_F(DataFolderTest, KeepsItsPartitionsAndHasOneUser) {
  std::ofstream(folder.path() / "FORMAT.new") << "ki";
  auto opened = must(DataFolder::open(folder.path(), 3));
  expect_refusal("in use");
  opened.reset();
  expect_refusal("made with 3 partitions", 4);
  EXPECT_EQ(must(DataFolder::open(folder.path(), {}))->partitions(), 3U);
}

TEST_F(DataFolderTest, LeavesAloneWhatItDoesNotKnow) {
  std::ofstream(folder.path() / "notes.txt") << "mine";
  expect_refusal("notes.txt");
  for (const auto& [format, cause] : Contents{{"", "names no format"},
                                              {"kith 99\n", "it has format 99"},
                                              {"kith 4\npartitions 0\n", "no valid number"}}) {
    std::ofstream(folder.path() / "FORMAT") << format;
    expect_refusal(cause);
  }
}

TEST_F(DataFolderTest, AnImpossibleNumberOfPartitionsSetsNothingUp) {
  expect_refusal("from 1 to 255", 0);
  expect_refusal("from 1 to 255", 256);
}

}  // namespace
}  // namespace kith::storage
