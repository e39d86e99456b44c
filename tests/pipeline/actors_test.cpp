// The pipeline on real actors: every way for a request to end, and graphs that are deep or wide.

#include <future>

#include "actors/worker_actor.hpp"
#include "authz/evaluation/check.hpp"
#include "tests/support/tuple_store.hpp"

namespace kith::test {
namespace {

constexpr const char* drive = R"(
type group
  relations
    define member: [user, group#member]
type doc
  relations
    define blocked: [group#member]
    define reader: [user, group#member]
    define viewer: reader but not blocked)";

/// Takes the first `appetite` chunks, and keeps the rest waiting until `drain`.
class Reader final : public pipeline::Receiver {
 public:
  explicit Reader(std::size_t appetite) : appetite_(appetite) {}

  void on_chunk(pipeline::Chunk /*objects*/, std::function<void()> taken) override {
    stop_on_chunk.request_stop();
    const std::lock_guard lock(mutex_);
    EXPECT_FALSE(ended_);
    if (++chunks <= appetite_) return taken();
    untaken_.push_back(std::move(taken));
  }

  void on_end(Result<> outcome) override {
    const std::lock_guard lock(mutex_);
    ended_ = true;
    outcome_.set_value(std::move(outcome));
  }

  void drain() {
    const std::lock_guard lock(mutex_);
    appetite_ = SIZE_MAX;
    for (const auto& taken : std::exchange(untaken_, {})) taken();
  }

  Result<> outcome() { return outcome_.get_future().get(); }

  std::atomic<std::size_t> chunks = 0;
  std::stop_source stop_on_chunk;

 private:
  std::mutex mutex_;
  std::size_t appetite_;
  std::vector<std::function<void()>> untaken_;
  bool ended_ = false;
  std::promise<Result<>> outcome_;
};

/// The parameter is the parallelism. No test ends before all the actors that it started.
class Shutdown : public testing::TestWithParam<std::size_t> {
 protected:
  static constexpr std::size_t buffer = 2;
  static constexpr std::size_t size = 40;

  // Half of the documents are blocked, through groups on every partition.
  Shutdown() {
    std::vector<authz::Tuple> tuples;
    for (std::size_t i = 0; i < size; ++i) {
      tuples.push_back(tuple(fmt::format("doc:{}#reader@user:ann", i)));
      tuples.push_back(tuple(fmt::format("group:{}#member@user:ann", i)));
      if (i % 2 == 0) tuples.push_back(tuple(fmt::format("doc:{0}#blocked@group:{0}#member", i)));
    }
    store.write(tuples);
  }

  ~Shutdown() override {
    wait_until([&] { return rig.runtime.running_actors() == idle_actors; });
  }

  std::shared_ptr<Reader> start(std::size_t appetite) {
    const auto reader = std::make_shared<Reader>(appetite);
    lister.stream(store.question("doc", "viewer", "user:ann"), reader, stop.get_token());
    return reader;
  }

  std::shared_ptr<Reader> start_until_read_of(const std::string& label) {
    rig.remote.hold(store.snapshot().symbols().find(label));
    auto reader = start(SIZE_MAX);
    wait_until([&] { return rig.remote.held() > 0; });
    return reader;
  }

  GraphRig rig{{.remote = true}};
  std::size_t idle_actors = rig.runtime.running_actors();
  TupleStore store{rig, model_of(drive)};
  actors::Workers workers{rig.runtime,
                          {.chunk_size = 1, .buffer_size = buffer, .parallelism = GetParam()}};
  pipeline::Lister lister{workers, limits::mib};
  std::stop_source stop;
};

TEST_P(Shutdown, ASlowReaderGetsEverything) {
  for (const std::size_t appetite : {0U, 1U}) {
    const auto reader = start(appetite);
    wait_until([&] { return reader->chunks > appetite; });
    EXPECT_GT(rig.runtime.running_actors(), idle_actors);
    reader->drain();
    must(reader->outcome());
    EXPECT_EQ(reader->chunks, size / 2);
  }
}

TEST_P(Shutdown, NeverReadOrReadAPart) {
  for (const std::size_t appetite : {0U, 5U}) {
    stop = {};
    const auto reader = start(appetite);
    // The workers need not fill the buffer before the first chunk is taken.
    wait_until([&] { return reader->chunks >= (appetite == 0 ? 1 : appetite + buffer); });
    stop.request_stop();
    EXPECT_EQ(error_of(reader->outcome()).kind, ErrorKind::cancelled);
    EXPECT_LE(reader->chunks, appetite + buffer);
    reader->drain();
  }
}

TEST_P(Shutdown, AReaderThatCancelsGetsItsEndAfterThatChunk) {
  const auto reader = std::make_shared<Reader>(SIZE_MAX);
  lister.stream(store.question("doc", "viewer", "user:ann"), reader,
                reader->stop_on_chunk.get_token());
  EXPECT_EQ(error_of(reader->outcome()).kind, ErrorKind::cancelled);
  EXPECT_EQ(reader->chunks, 1U);
}

TEST_P(Shutdown, CancelledBeforeItStarts) {
  stop.request_stop();
  const auto reader = start(SIZE_MAX);
  EXPECT_EQ(error_of(reader->outcome()).kind, ErrorKind::cancelled);
  EXPECT_EQ(reader->chunks, 0U);
}

TEST_P(Shutdown, CancellingDoesNotWaitForARemoteRead) {
  const auto reader = start_until_read_of("member");
  stop.request_stop();
  EXPECT_EQ(error_of(reader->outcome()).kind, ErrorKind::cancelled);
  rig.remote.release();
}

TEST_P(Shutdown, CancelledAtAnyMomentItIsWholeOrSaysThatItIsNot) {
  for (std::size_t round = 0; round < 200; ++round) {
    stop = {};
    const auto reader = start(SIZE_MAX);
    while (reader->chunks < round % (size / 2)) std::this_thread::yield();
    stop.request_stop();
    const Result<> outcome = reader->outcome();
    EXPECT_TRUE(outcome ? reader->chunks == size / 2
                        : outcome.error().kind == ErrorKind::cancelled);
  }
}

TEST_P(Shutdown, AFailureInACycleReachesTheCaller) {
  const auto reader = start_until_read_of("member");
  rig.remote.release(fail(ErrorKind::unavailable, "the node is gone"));
  EXPECT_EQ(error_of(reader->outcome()).message, "the node is gone");
}

TEST_P(Shutdown, AFailureOnTheSubtractedSideYieldsNoObject) {
  const auto reader = start_until_read_of("blocked");
  rig.remote.release(fail(ErrorKind::unavailable, "the node is gone"));
  EXPECT_EQ(error_of(reader->outcome()).kind, ErrorKind::unavailable);
  wait_until([&] { return rig.runtime.running_actors() == idle_actors; });
  EXPECT_EQ(reader->chunks, 0U);
}

TEST_P(Shutdown, CheckFailsWithItsSubtractedSideAndStopsWhenCancelled) {
  const authz::Question question = store.question("doc", "reader", "user:ann");
  const std::vector<NodeRef> docs = await(lister.list(question, {}));
  const authz::Question viewer = store.question("doc", "viewer", "user:ann");
  rig.remote.hold(store.snapshot().symbols().find("blocked"));
  auto answer = std::async([&] { return block_on(authz::check(viewer, docs, {})); });
  wait_until([&] { return rig.remote.held() > 0; });
  rig.remote.release(fail(ErrorKind::unavailable, "the node is gone"));
  EXPECT_EQ(error_of(answer.get()).kind, ErrorKind::unavailable);

  stop.request_stop();
  EXPECT_EQ(error_of(block_on(authz::check(viewer, docs, stop.get_token()))).kind,
            ErrorKind::cancelled);
}

INSTANTIATE_TEST_SUITE_P(Parallelism, Shutdown, testing::Values(1, 3));

class LargeGraph : public testing::Test {
 protected:
  bool check(const std::string& text) { return store.check(store.snapshot(), {tuple(text)}); }

  Names list(const std::string& type, const std::string& relation, const std::string& user) {
    const authz::Question question = store.question(type, relation, user);
    return names_of(question, await(lister.list(question, {})));
  }

  GraphRig rig;
  TupleStore store{rig, model_of(drive)};
  actors::Workers workers{rig.runtime, {.chunk_size = 64, .buffer_size = 2}};
  pipeline::Lister lister{workers, limits::mib};
};

TEST_F(LargeGraph, TenThousandNestedGroups) {
  std::vector tuples{tuple("group:0#member@user:ann"), tuple("group:other#member@user:bob"),
                     tuple("doc:1#reader@group:9999#member")};
  for (int i = 1; i < 10'000; ++i) {
    tuples.push_back(tuple(fmt::format("group:{}#member@group:{}#member", i, i - 1)));
  }
  store.write(tuples);
  for (const char* shape : {"a chain", "a ring"}) {
    SCOPED_TRACE(shape);
    EXPECT_TRUE(check("doc:1#viewer@user:ann"));
    EXPECT_FALSE(check("doc:1#viewer@user:bob"));
    EXPECT_EQ(list("group", "member", "user:ann").size(), 10'000U);
    EXPECT_EQ(list("doc", "viewer", "user:ann"), Names{"doc:1"});
    store.write({tuple("group:0#member@group:9999#member")});
  }
}

TEST_F(LargeGraph, HubsOfThousandsOfEdges) {
  std::vector tuples{tuple("group:all#member@group:2999#member"),
                     tuple("group:2999#member@user:ann"), tuple("group:other#member@user:bob")};
  Names expected;
  for (int i = 0; i < 3000; ++i) {
    tuples.push_back(tuple(fmt::format("group:all#member@user:{}", i)));
    tuples.push_back(tuple(fmt::format("group:all#member@group:{}#member", i)));
    tuples.push_back(tuple(fmt::format("doc:{}#reader@group:all#member", i)));
    if (i % 3 == 0) tuples.push_back(tuple(fmt::format("doc:{}#blocked@group:2999#member", i)));
    if (i % 3 != 0) expected.insert(fmt::format("doc:{}", i));
  }
  store.write(tuples);
  EXPECT_EQ(list("doc", "viewer", "user:ann"), expected);
  EXPECT_EQ(list("doc", "viewer", "user:7").size(), 3000U);
  EXPECT_TRUE(check("doc:1#viewer@user:ann"));
  EXPECT_FALSE(check("doc:3#viewer@user:ann"));
  EXPECT_TRUE(check("doc:3#viewer@user:7"));
  EXPECT_FALSE(check("doc:3#viewer@user:bob"));

  store.write({}, {tuple("group:all#member@user:7"), tuple("doc:3#blocked@group:2999#member")});
  EXPECT_FALSE(check("doc:3#viewer@user:7"));
  expected.insert("doc:3");
  EXPECT_EQ(list("doc", "viewer", "user:ann"), expected);
}

}  // namespace
}  // namespace kith::test
