// Check and ListObjects against the naive evaluator. KITH_TEST_ROUNDS=20 tries 20 times the seeds.

#include <map>

#include "actors/worker_actor.hpp"
#include "authz/check.hpp"
#include "authz/model_json.hpp"
#include "tests/pipeline/naive.hpp"
#include "tests/pipeline/random_model.hpp"
#include "tests/pipeline/simulator.hpp"
#include "tests/support/tuple_store.hpp"

namespace kith::test {
namespace {

using authz::Tuple;
using namespace std::chrono_literals;

/// A store at one revision, and what it should hold.
struct State {
  authz::Model model;
  /// Each is a tuple and its claimant, which is empty for the API.
  std::set<std::pair<std::string, std::string>> claims{};
  std::optional<graph::Snapshot> snapshot{};
};

class Trial {
 public:
  Trial(RigSettings rig, pipeline::Settings settings)
      : rig_(rig), settings_(settings), workers_(rig_.runtime, settings) {}

  ~Trial() {
    wait_until([&] { return rig_.runtime.running_actors() == idle_actors_; });
  }

  /// Each trial has its own seeds, from `first`.
  void run(std::uint64_t first) {
    const std::uint64_t seeds = seed_count(25);
    for (std::uint64_t seed = first; seed < first + seeds; ++seed) {
      SCOPED_TRACE(fmt::format("seed {}", seed));
      run_seed(seed);
      if (testing::Test::HasFailure()) return;
    }
    for (const char* kind :
         {"granted", "denied", "undecided", "granted to a userset", "granted to a wildcard",
          "granted from a cycle", "granted by verifying", "exclusion in a cycle",
          "intersection in a cycle"}) {
      EXPECT_GE(seen_[kind], seeds / 2) << kind;
      testing::Test::RecordProperty(kind, std::to_string(seen_[kind]));
    }
  }

 private:
  void run_seed(std::uint64_t seed) {
    Dice dice(seed);
    State state{random_model(dice)};
    TupleStore store(rig_, state.model);
    change(dice, store, state);
    compare(dice, store, state);

    const State former = state;
    if (dice.one_in(2)) store.set_model(state.model = random_model(dice));
    change(dice, store, state);
    compare(dice, store, state);
    compare(dice, store, former);
  }

  static void change(Dice& dice, const TupleStore& store, State& state) {
    std::vector<Tuple> writes;
    for (std::size_t left = 15 + dice.below(70); left > 0; --left) {
      const Tuple added = random_tuple(dice, state.model);
      if (state.claims.emplace(to_text(added), "").second) writes.push_back(added);
    }
    store.write(writes);
    for (int i = 0; i < 4; ++i) {
      const auto [text, claimant] =
          *state.claims.emplace(dice.pick(state.claims).first, to_text(dice.pick(all_objects())))
               .first;
      store.claim(tuple(text), claimant, true);
    }
    std::vector<Tuple> deletes;
    for (std::size_t left = state.claims.size() / 5; left > 0; --left) {
      const auto [text, claimant] = dice.pick(state.claims);
      state.claims.erase({text, claimant});
      if (claimant.empty()) {
        deletes.push_back(tuple(text));
      } else {
        store.claim(tuple(text), claimant, false);
      }
    }
    store.write({}, deletes);
    state.snapshot = store.snapshot();
  }

  void compare(Dice& dice, TupleStore& store, const State& state) {
    std::vector<Tuple> tuples;
    std::string story = to_json(authz::write_model(state.model));
    for (const auto& [text, claimant] : state.claims) {
      tuples.push_back(tuple(text));
      story += fmt::format("\n{} {}", text, claimant);
    }
    std::vector<Tuple> contextual;
    for (std::size_t left = dice.below(2) * dice.below(8); left > 0; --left) {
      tuples.push_back(contextual.emplace_back(random_tuple(dice, state.model)));
      story += fmt::format("\n{} contextual", to_text(tuples.back()));
    }
    SCOPED_TRACE(story);

    for (int i = 0; i < 2; ++i) {
      const authz::User user = random_user(dice);
      const Meaning meaning = naive_meaning(state.model, tuples, all_objects(), user);
      seen_["undecided"] += meaning.undecided.size();
      for (const authz::Type& type : state.model.types) {
        for (const authz::Relation& relation : type.relations) {
          if (testing::Test::HasFailure()) return;
          compare(dice, store, *state.snapshot, {type.name, relation.name, user, contextual},
                  meaning);
        }
      }
    }
  }

  void compare(Dice& dice, TupleStore& store, const graph::Snapshot& snapshot,
               const authz::ListObjectsRequest& request, const Meaning& meaning) {
    SCOPED_TRACE(fmt::format("{}#{}@{}", request.type, request.relation, to_text(request.user)));
    Names expected;
    Names checked;
    for (const authz::Object& object : all_objects()) {
      if (object.type != request.type) continue;
      const std::string name = to_text(object);
      if (meaning.granted.contains(name + '#' + request.relation)) expected.insert(name);
      if (store.check(snapshot, {{object, request.relation, request.user}, request.contextual})) {
        checked.insert(name);
      } else {
        ++seen_["denied"];
      }
    }
    EXPECT_EQ(checked, expected) << "Check";

    const authz::Question question = store.question(snapshot, request);
    const pipeline::Plan plan =
        pipeline::make_plan(question.model->graph, question.relation,
                            {question.subject.type, question.subject.relation});
    // The simulator goes first, because it reports what would hang the actors.
    ASSERT_EQ(names_of(question, simulate(plan, question, settings_, dice)), expected)
        << "simulated workers";
    if (testing::Test::HasFailure()) return;
    EXPECT_EQ(names_of(question, await(lister_.list(question, {}))), expected) << "actors";
    if (!expected.empty()) note(plan, request.user);
  }

  void note(const pipeline::Plan& plan, const authz::User& user) {
    using Operator = authz::RelationGraph::Operator;
    const auto in_cycle = [&](Operator op) {
      return std::ranges::any_of(plan.nodes,
                                 [&](const auto& node) { return node.cycle && node.op == op; });
    };
    ++seen_["granted"];
    seen_["granted to a userset"] += !user.relation.empty();
    seen_["granted to a wildcard"] += user.object.id == "*";
    seen_["granted from a cycle"] += !plan.cycles.empty();
    seen_["granted by verifying"] +=
        plan.nodes.back().op == Operator::any && !plan.nodes.back().checks.empty();
    seen_["granted by testing an operand"] += std::ranges::any_of(plan.nodes, [](const auto& node) {
      return node.op == Operator::all && !node.checks.empty();
    });
    seen_["exclusion in a cycle"] += in_cycle(Operator::but_not);
    seen_["intersection in a cycle"] += in_cycle(Operator::all);
  }

  GraphRig rig_;
  std::size_t idle_actors_ = rig_.runtime.running_actors();
  pipeline::Settings settings_;
  actors::Workers workers_;
  pipeline::Lister lister_{workers_, limits::mib};
  std::map<std::string, std::size_t> seen_;
};

TEST(RandomModels, DefaultSettings) { Trial({}, {}).run(1'000'000); }

TEST(RandomModels, SingleObjectsInTwoSlotBuffers) {
  Trial({}, {.chunk_size = 1, .buffer_size = 2}).run(2'000'000);
}

TEST(RandomModels, OneSlotBuffersAndATinyCache) {
  Trial({.memory_bytes = tiny_memory_bytes}, {.chunk_size = 1, .buffer_size = 1}).run(3'000'000);
}

TEST(RandomModels, ParallelReadsAndDoublingBuffers) {
  const pipeline::Settings settings{.chunk_size = 1,
                                    .buffer_size = 1,
                                    .parallelism = 3,
                                    .extend_after = 0ms,
                                    .max_extensions = 1};
  Trial({}, settings).run(4'000'000);
}

TEST(RandomModels, RemotePartitions) {
  const pipeline::Settings settings{
      .chunk_size = 2, .buffer_size = 1, .extend_after = 1ms, .max_extensions = 2};
  Trial({.remote = true}, settings).run(5'000'000);
}

}  // namespace
}  // namespace kith::test
