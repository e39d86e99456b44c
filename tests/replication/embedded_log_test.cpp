#include "replication/embedded_log.hpp"

#include <gmock/gmock.h>
#include <sys/resource.h>

#include <csignal>
#include <fstream>
#include <map>
#include <optional>
#include <sstream>

#include "base/ids.hpp"
#include "tests/support/results.hpp"
#include "tests/support/scratch_folder.hpp"

namespace kith::replication {
namespace {

namespace fs = std::filesystem;
using test::error_of;
using test::must;
using testing::HasSubstr;
using Records = std::vector<std::string>;

constexpr std::size_t header_bytes = 32;
constexpr EmbeddedLogSettings segment_per_batch{.segment_bytes = 1};

/// An open log, and what its reader has been told.
class Follower {
 public:
  explicit Follower(const fs::path& folder, EmbeddedLogSettings settings = {})
      : log_(must(EmbeddedLog::open(folder, settings))) {}

  Log& log() { return *log_; }

  /// Gives the records that came before `on_caught_up`.
  Records follow(std::uint64_t from = 0) {
    const auto on_record = [this, from](Offset offset, std::string record) {
      EXPECT_EQ(raw(offset), from + records_.size());
      change([&] { records_.push_back(std::move(record)); });
    };
    log_->follow(Offset{from},
                 {on_record, [this] { change([&] { replayed_ = records_; }); },
                  [this](Error error) { change([&] { error_ = std::move(error); }); }});
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return replayed_ || error_; });
    return replayed_.value_or(Records{});
  }

  /// Waits for `count` records in all, or for a failure.
  Records await(std::size_t count) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return records_.size() >= count || error_; });
    return records_;
  }

  std::string failure() {
    const std::lock_guard lock(mutex_);
    return error_ ? error_->message : "";
  }

 private:
  void change(const std::function<void()>& how) {
    const std::lock_guard lock(mutex_);
    how();
    changed_.notify_all();
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  Records records_;
  std::optional<Records> replayed_;
  std::optional<Error> error_;
  std::unique_ptr<EmbeddedLog> log_;
};

std::string read_file(const fs::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

void write_file(const fs::path& path, const std::string& bytes) {
  std::ofstream(path, std::ios::binary) << bytes;
}

class EmbeddedLogTest : public testing::Test {
 protected:
  /// Records queued before `follow` make one batch.
  void write_batches(const std::vector<Records>& batches, EmbeddedLogSettings settings = {}) const {
    for (const Records& batch : batches) {
      Follower follower(folder, settings);
      for (const std::string& record : batch) follower.log().append(record);
      follower.await(follower.follow().size() + batch.size());
    }
    // Opening drops the room made in advance, so the newest file ends with its last record.
    must(EmbeddedLog::open(folder));
  }

  [[nodiscard]] fs::path segment(std::uint64_t first) const {
    return folder / fmt::format("{:020}.segment", first);
  }

  [[nodiscard]] std::map<fs::path, std::string> files() const {
    std::map<fs::path, std::string> all;
    for (const auto& entry : fs::directory_iterator(folder)) all[entry] = read_file(entry);
    return all;
  }

  /// Why the folder cannot be opened; trying must not change it.
  [[nodiscard]] std::string refusal() const {
    const auto before = files();
    const Error error = error_of(EmbeddedLog::open(folder));
    EXPECT_TRUE(files() == before);
    return error.message;
  }

 public:
  test::ScratchFolder scratch;
  fs::path folder = scratch.path() / "data" / "log";
};

TEST_F(EmbeddedLogTest, ReadsBackWhatWasAppendedAlsoAfterReopening) {
  Records records = {"first", "", std::string(100, '\0'), std::string(3 * limits::mib, 'x')};
  // More pieces than one system call takes.
  for (int i = 0; i < 3000; ++i) records.push_back(std::to_string(i));
  {
    Follower follower(folder);
    for (const std::string& record : records) follower.log().append(record);
    EXPECT_EQ(follower.follow(), Records{});
    EXPECT_TRUE(follower.await(records.size()) == records);
  }
  EXPECT_TRUE(Follower(folder).follow() == records);
}

TEST_F(EmbeddedLogTest, FollowsFromAnyOffset) {
  write_batches({{"a", "b"}, {"c"}, {"d", "e"}}, segment_per_batch);
  const Records all = {"a", "b", "c", "d", "e"};
  for (unsigned from = 0; from <= all.size(); ++from) {
    Follower follower(folder);
    EXPECT_EQ(follower.follow(from), Records(all.begin() + from, all.end()));
    EXPECT_EQ(follower.failure(), "");
  }
  Follower follower(folder);
  follower.follow(6);
  EXPECT_THAT(follower.failure(),
              HasSubstr("record 6 is needed, but the log ends before record 5"));
}

TEST_F(EmbeddedLogTest, KeepsTheOrderOfEachAppendingThread) {
  constexpr std::size_t each = 200;
  Records delivered;
  {
    Follower follower(folder, {.segment_bytes = 500});
    follower.follow();
    std::vector<std::jthread> threads;
    for (const char name : {'a', 'b', 'c'}) {
      threads.emplace_back([&follower, name] {
        for (std::size_t i = 0; i < each; ++i) follower.log().append(name + std::to_string(i));
      });
    }
    delivered = follower.await(3 * each);
  }
  ASSERT_EQ(delivered.size(), 3 * each);
  std::map<char, int> seen;
  for (const std::string& record : delivered) {
    EXPECT_EQ(record.substr(1), std::to_string(seen[record[0]]++));
  }
  EXPECT_EQ(Follower(folder).follow(), delivered);
}

TEST_F(EmbeddedLogTest, DeletesOnlySegmentsThatAreWhollyReleased) {
  write_batches({{"a", "b"}, {"c", "d"}, {"e"}}, segment_per_batch);
  const auto release = [&](std::uint64_t offset) {
    Follower follower(folder);
    follower.follow(4);
    follower.log().release(Offset{offset});
  };
  release(3);
  EXPECT_EQ(Follower(folder).follow(2), (Records{"c", "d", "e"}));
  {
    Follower follower(folder);
    follower.follow(1);
    EXPECT_THAT(follower.failure(),
                HasSubstr("record 1 is needed, but the log starts at record 2"));
  }
  release(100);
  EXPECT_EQ(files().size(), 1);
  EXPECT_EQ(Follower(folder).follow(4), Records{"e"});
}

TEST_F(EmbeddedLogTest, CutsOffATailThatEndsAtAnyByte) {
  write_batches({{"one"}, {"two", "six"}});
  const std::string whole = read_file(segment(0));
  for (std::size_t size = 0; size <= whole.size(); ++size) {
    for (const std::size_t zeros : {0U, 200U}) {
      SCOPED_TRACE(fmt::format("{} bytes, then {} zeros", size, zeros));
      write_file(segment(0), whole.substr(0, size) + std::string(zeros, '\0'));
      Records expected = {"one", "two", "six"};
      expected.resize(size / (header_bytes + 3));
      expected.emplace_back("new");
      write_batches({{"new"}});
      ASSERT_EQ(Follower(folder).follow(), expected);
    }
  }
}

TEST_F(EmbeddedLogTest, CutsOffALastBatchWhoseStartNeverReachedTheDisk) {
  write_batches({{"one"}, {"two", "six"}});
  const std::size_t size = header_bytes + 3;
  write_file(segment(0), read_file(segment(0)).replace(size, size, size, '\0'));
  write_batches({{"new"}});
  EXPECT_EQ(Follower(folder).follow(), (Records{"one", "new"}));
}

TEST_F(EmbeddedLogTest, RefusesDamageAtAnyByteBeforeTheLastBatch) {
  write_batches({{"one", "two"}, {"six"}});
  const std::string whole = read_file(segment(0));
  const std::size_t size = header_bytes + 3;
  for (std::size_t byte = 0; byte < 2 * size; ++byte) {
    std::string damaged = whole;
    damaged[byte] ^= 0x10;
    write_file(segment(0), damaged);
    ASSERT_EQ(refusal(), fmt::format("{}: the record at byte {} is damaged", segment(0).native(),
                                     byte / size * size));
  }
}

TEST_F(EmbeddedLogTest, RefusesAnOlderSegmentThatIsDamagedOrMissing) {
  write_batches({{"one"}, {"two"}, {"six"}}, segment_per_batch);
  fs::resize_file(segment(1), header_bytes + 1);
  EXPECT_EQ(refusal(), segment(1).native() + ": the record at byte 0 is damaged");
  fs::remove(segment(1));
  EXPECT_THAT(refusal(), HasSubstr(segment(0).native() + ": ends at byte 35, before record 1, but "
                                                         "the log goes on at record 2"));
}

TEST_F(EmbeddedLogTest, RefusesAFolderThatIsInUseOrIsAFile) {
  const Follower owner(folder);
  EXPECT_EQ(refusal(), folder.native() + " is in use by another process");
  EXPECT_EQ(error_of(EmbeddedLog::open(segment(0))).message,
            "cannot open " + segment(0).native() + ": Not a directory");
}

TEST_F(EmbeddedLogTest, StopsAtAFailedWrite) {
  write_batches({{"kept"}});
  {
    Follower follower(folder);
    follower.follow();
    rlimit usual{};
    ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &usual), 0);
    const rlimit small{100, usual.rlim_max};
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &small), 0);
    follower.log().append(std::string(200, 'x'));
    const Records delivered = follower.await(2);
    setrlimit(RLIMIT_FSIZE, &usual);
    std::signal(SIGXFSZ, handler);

    follower.log().append("too late");
    EXPECT_EQ(delivered, Records{"kept"});
    EXPECT_EQ(follower.failure(), "cannot write " + segment(0).native() + ": File too large");
  }
  EXPECT_EQ(Follower(folder).follow(), Records{"kept"});
}

}  // namespace
}  // namespace kith::replication
