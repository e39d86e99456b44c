#include "answers/queries.hpp"

#include <gmock/gmock.h>

#include <latch>

#include "base/run_loop.hpp"
#include "project/deployment.hpp"
#include "tests/support/node_rig.hpp"

namespace kith::test {
namespace {

const project::Files files{
    {"model.fga", R"(model
  schema 1.1
type user
type team
  relations
    define member: [user]
type file
  relations
    define blocked: [user]
    define viewer: [team#member] but not blocked
)"},
    {"schema.gel", "type File { annotation kith::type := 'file'; size: int64; } type Note;"}};

/// Runs a write that Anne may make, and lets something happen before its commit.
class GuardedWrite : public testing::TestWithParam<const char*> {
 protected:
  GuardedWrite() {
    rig.deploy(files);
    rig.publish({event("file:a", "{}")});
    rig.write_tuple("team:x#member", "viewer", "file:a", true);
    rig.write_tuple("user:anne", "member", "team:x", true);
  }

  bool commits_after(const std::function<void()>& meanwhile) {
    const graph::Backend& backend = rig.services().backend;
    const auto deployment = must(project::Deployment::of(rig.snapshot().store()));
    answers::Writing writing{must(deployment.begin(backend.replica))};
    const answers::Request request{
        fmt::format("select count(for f in ({}) union (insert Note))", GetParam())};
    const std::stop_token never;
    auto running =
        rig.services().queries.write(writing, deployment.project().schema, request, never);
    EXPECT_EQ(must(block_on(std::move(running))).json, R"({"data":[1]})");
    meanwhile();
    const Result<Revision> committed = block_on(backend.commit(writing.transaction));
    EXPECT_TRUE(committed || committed.error().kind == ErrorKind::conflict);
    return committed.has_value();
  }

  NodeRig rig;
};

TEST_P(GuardedWrite, LosesToARevocationOnTheWay) {
  EXPECT_FALSE(commits_after([&] { rig.write_tuple("user:anne", "member", "team:x", false); }));
}

TEST_P(GuardedWrite, LosesToANewExclusion) {
  EXPECT_FALSE(commits_after([&] { rig.write_tuple("user:anne", "blocked", "file:a", true); }));
}

TEST_P(GuardedWrite, LosesToANewModel) {
  project::Files changed = files;
  changed["model.fga"] += "type robot\n";
  EXPECT_FALSE(commits_after([&] { rig.deploy(changed); }));
}

TEST_P(GuardedWrite, IsNotHeldUpByOtherTuples) {
  EXPECT_TRUE(commits_after([&] { rig.write_tuple("user:anne", "member", "team:y", true); }));
}

INSTANTIATE_TEST_SUITE_P(
    Allowed, GuardedWrite,
    testing::Values("select File filter allowed('user:anne', 'viewer')",
                    "select File filter .id = 'a' and allowed('user:anne', 'viewer')"));

TEST(QueryThreads, TurnAwayWorkWhileTooMuchWaits) {
  answers::Threads threads(1, 2);
  std::latch begun(1);
  std::latch released(1);
  const auto hold = [&] {
    begun.count_down();
    released.wait();
    return Result<>();
  };
  const auto nothing = [] { return Result<>(); };
  const auto loop = std::make_shared<RunLoop>();
  std::vector<bool> outcomes;
  const auto note = [&](const Result<>& outcome) { outcomes.push_back(outcome.has_value()); };
  start(loop, threads.run(hold), note);
  begun.wait();
  for (int i = 0; i < 2; ++i) start(loop, threads.run(nothing), note);
  EXPECT_EQ(error_of(block_on(threads.run(nothing))).kind, ErrorKind::unavailable);
  released.count_down();
  while (outcomes.size() < 3) loop->run_one();
  EXPECT_THAT(outcomes, testing::Each(true));
}

}  // namespace
}  // namespace kith::test
