#include "tests/pipeline/simulator.hpp"

#include <deque>
#include <map>
#include <set>

#include "pipeline/reads.hpp"
#include "tests/support/graph_rig.hpp"

namespace kith::test {
namespace {

using namespace pipeline;

/// What is on its way. Events in one lane keep their order; one without a lane keeps none.
class Traffic {
 public:
  using Lane = std::pair<Plan::Index, Plan::Index>;

  void add(std::optional<Lane> lane, std::function<void()> event) {
    lanes_[lane.value_or(Lane{Plan::caller - 1, loose_++})].push_back(std::move(event));
  }

  void run(Dice& dice) {
    while (!lanes_.empty()) {
      const auto lane = std::next(lanes_.begin(), static_cast<long>(dice.below(lanes_.size())));
      const std::function<void()> event = std::move(lane->second.front());
      lane->second.pop_front();
      if (lane->second.empty()) lanes_.erase(lane);
      if (dice.one_in(8)) now += std::chrono::milliseconds(1);
      event();
    }
  }

  Time now{};

 private:
  std::map<Lane, std::deque<std::function<void()>>> lanes_;
  Plan::Index loose_ = 0;
};

class Host;

struct World {
  const Plan& plan;
  const authz::Question& question;
  const Settings& settings;
  Dice& dice;
  std::vector<CycleTracker> trackers;
  std::vector<std::unique_ptr<Host>> hosts{};
  Traffic traffic{};
  std::vector<NodeRef> listed{};
};

class Host final : public Worker::Port {
 public:
  Host(World& world, const Plan::Node& node)
      : world_(world),
        node_(node),
        links_(node.listeners.size()),
        worker_(node, world.question.subject, world.settings,
                node.cycle ? &world.trackers[*node.cycle] : nullptr, *this) {}

  void advance() { done_ = done_ || worker_.run(); }

  void expect_finished() const {
    EXPECT_TRUE(done_) << "a worker waits for ever";
    EXPECT_EQ(reads_, 0U);
    for (const LinkState& link : links_) EXPECT_TRUE(link.ended);
  }

  void send(Plan::Link to, Chunk objects) override {
    const Settings& settings = world_.settings;
    const Plan::Index listener = listener_of(to);
    LinkState& link = links_[listener];
    EXPECT_FALSE(link.ended);
    EXPECT_FALSE(objects.empty());
    EXPECT_LE(objects.size(), settings.chunk_size);
    EXPECT_LE(++link.unpaid, settings.buffer_size << settings.max_extensions);
    for (const NodeRef object : objects) EXPECT_TRUE(link.carried.insert(object).second);
    if (to.worker == Plan::caller) {
      world_.listed.insert(world_.listed.end(), objects.begin(), objects.end());
      return world_.traffic.add({}, [=, this] { take_credits(listener, 1); });
    }
    world_.traffic.add(Traffic::Lane{to.worker, to.port}, [=, host = host_of(to)] {
      EXPECT_FALSE(host->done_) << "a worker ended before its input";
      host->worker_.on_chunk(to.port, objects);
      host->advance();
    });
  }

  void send_end(Plan::Link to) override {
    EXPECT_FALSE(std::exchange(links_[listener_of(to)].ended, true));
    if (to.worker == Plan::caller) return;
    world_.traffic.add(Traffic::Lane{to.worker, to.port}, [=, host = host_of(to)] {
      host->worker_.on_end(to.port);
      host->advance();
    });
  }

  void send_credits(Plan::Link to, std::size_t credits) override {
    world_.traffic.add({}, [=, host = host_of(to)] { host->take_credits(to.port, credits); });
  }

  void read(Read read) override {
    EXPECT_LE(++reads_, world_.settings.parallelism);
    EXPECT_LE(read.objects.size(), world_.settings.chunk_size);
    const auto finish = [this, read = std::move(read)] {
      --reads_;
      worker_.on_read(read, await(perform(read, node_, world_.question, {})));
    };
    if (world_.dice.one_in(2)) return finish();
    world_.traffic.add({}, [this, finish] {
      finish();
      advance();
    });
  }

  [[nodiscard]] Time now() const override { return world_.traffic.now; }

  void wake_at(Time time) override {
    world_.traffic.add({}, [this, time] {
      world_.traffic.now = std::max(now(), time);
      advance();
    });
  }

 private:
  struct LinkState {
    std::size_t unpaid = 0;
    std::set<NodeRef> carried;
    bool ended = false;
  };

  [[nodiscard]] Host* host_of(Plan::Link link) const { return world_.hosts[link.worker].get(); }

  [[nodiscard]] Plan::Index listener_of(Plan::Link to) const {
    if (to.worker == Plan::caller) return static_cast<Plan::Index>(links_.size() - 1);
    return world_.plan.nodes[to.worker].inputs[to.port].from.port;
  }

  void take_credits(Plan::Index listener, std::size_t credits) {
    EXPECT_LE(credits, links_[listener].unpaid);
    links_[listener].unpaid -= credits;
    worker_.on_credits(listener, credits);
    advance();
  }

  World& world_;
  const Plan::Node& node_;
  std::vector<LinkState> links_;
  std::size_t reads_ = 0;
  bool done_ = false;
  Worker worker_;
};

}  // namespace

std::vector<NodeRef> simulate(const Plan& plan, const authz::Question& question,
                              const Settings& settings, Dice& dice) {
  World world{plan, question, settings, dice, std::vector<CycleTracker>(plan.cycles.size())};
  for (std::size_t i = 0; i < plan.cycles.size(); ++i) world.trackers[i].add(plan.cycles[i]);
  for (const Plan::Node& node : plan.nodes) {
    Host* host = world.hosts.emplace_back(std::make_unique<Host>(world, node)).get();
    world.traffic.add({}, [host] { host->advance(); });
  }
  world.traffic.run(dice);
  for (const auto& host : world.hosts) host->expect_finished();
  return world.listed;
}

}  // namespace kith::test
