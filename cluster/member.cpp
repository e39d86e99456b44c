#include "cluster/member.hpp"

#include "base/job.hpp"
#include "base/log.hpp"
#include "base/run_loop.hpp"
#include "base/text.hpp"
#include "base/ulid.hpp"
#include "cluster/status.hpp"
#include "cluster/walk_help.hpp"
#include "kafka/election.hpp"

namespace kith::cluster {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using replication::Entry;

constexpr auto tick_time = 50ms;
constexpr auto look_time = 200ms;
/// A node that has just started needs this long to hear from the others.
constexpr auto hearing_time = 2 * Pulse::interval;
/// How long a marker gets to come back before another is written.
constexpr auto marker_time = 2s;
/// So that the stored progress of a quiet node never falls out of the topic's retention.
constexpr auto flush_interval = 10min;

}  // namespace

Member::Member(ClusterSettings settings, kafka::Settings kafka)
    : settings_(std::move(settings)),
      kafka_(std::move(kafka)),
      self_{settings_.node, make_ulid(std::chrono::system_clock::now())},
      pulse_([this](std::uint64_t number) { write_heartbeat(number); }),
      log_(kafka_, settings_.log_topic()) {}

Member::~Member() { peers_.reset(); }

Result<std::unique_ptr<Member>> Member::prepare(const ClusterSettings& settings,
                                                const kafka::Settings& kafka, const FoundLog& log,
                                                const std::filesystem::path& database_path) {
  std::unique_ptr<Member> member(new Member(settings, kafka));
  KITH_ASSIGN(member->peers_,
              Peers::open(settings, std::bind_front(&Member::on_request, member.get())));
  KITH_ASSIGN(member->joined_,
              join(database_path, log, member->self_, settings, kafka, *member->peers_));
  member->remote_.emplace(member->held_, member->roster_, *member->peers_, settings.node,
                          member->joined_.log.partitions);
  return member;
}

Result<> Member::start(graph::Replica& replica, actors::Runtime& write_runtime,
                       actors::Runtime& runtime, views::Engines engines, functions::Caller& caller,
                       const Hooks& hooks) {
  replica_ = &replica;
  runtime_ = &runtime;
  engines_.emplace(engines);
  hooks_ = hooks;
  holdings_.emplace(replica, write_runtime, joined_, held_);
  exports_.emplace(*holdings_);
  leadership_.emplace(self_, joined_.log, log_, replica, write_runtime, *peers_,
                      closing_.get_token());
  calls_.emplace(Calls{caller, replica, *leadership_, *peers_, self_.node});
  leadership_->on_epoch(joined_.epoch);

  // Only the log's thread uses these.
  const auto started = std::make_shared<std::optional<std::promise<Result<>>>>(std::in_place);
  const auto failed = std::make_shared<bool>(false);
  std::future<Result<>> caught_up = (*started)->get_future();
  replication::Log::Reader reader;
  reader.on_caught_up = [started] {
    if (*started) std::exchange(*started, std::nullopt)->set_value({});
  };
  reader.on_failure = [this, started, failed](const Error& error) {
    if (std::exchange(*failed, true)) return;
    if (*started) return std::exchange(*started, std::nullopt)->set_value(Failure(error));
    hooks_.on_failure(error);
  };
  reader.on_record = [this, failed, give_up = reader.on_failure](replication::Offset offset,
                                                                 const std::string& bytes) {
    if (*failed) return;
    const Result<> taken = on_entry(offset, bytes);
    if (!taken) give_up(at(fmt::format("log offset {}", raw(offset)), taken.error()).value());
  };
  log_.follow(replication::Offset{replica.database().progress().next_offset}, reader);
  KITH_TRY(caught_up.get());

  const auto all_answered = std::make_shared<std::promise<void>>();
  answered_ = all_answered->get_future();
  answering_ = std::shared_ptr<void>(nullptr, [all_answered](void*) { all_answered->set_value(); });
  serving_ = true;
  clock_ = std::jthread([this](const std::stop_token& stop) {
    while (pause(tick_time, stop)) leadership_->tick(Clock::now());
  });
  jobs_.emplace_back([this](const std::stop_token& stop) { pulse_.run(stop); });
  jobs_.push_back(start_job("election", std::bind_front(&Member::campaign, this)));
  jobs_.push_back(start_job("moving partitions", std::bind_front(&Member::move_partitions, this)));
  return {};
}

void Member::stop() {
  for (std::jthread& job : jobs_) job.request_stop();
  jobs_.clear();
  {
    const std::unique_lock lock(gate_);
    serving_ = false;
    answering_.reset();
  }
  log_.stop_following();
  closing_.request_stop();
  clock_ = {};
  if (leadership_) leadership_->tick(Leadership::Time::max());
  if (answered_.valid()) answered_.wait();
  // No reply comes after this, and so nothing starts another task.
  peers_->close();
  exports_.reset();
  holdings_.reset();
}

Result<> Member::on_entry(replication::Offset offset, std::string_view bytes) {
  KITH_ASSIGN(const Entry entry, replication::decode_entry(bytes));
  if (std::holds_alternative<replication::Genesis>(entry.body)) return {};
  if (entry.log != joined_.log) {
    return invalid("the topic {} was deleted and made again, and is another log now",
                   quote(settings_.log_topic()));
  }
  if (const auto* fragment = std::get_if<replication::Fragment>(&entry.body)) {
    KITH_ASSIGN(const auto revision, holdings_->on_fragment(offset, *fragment));
    if (revision) leadership_->on_applied(*revision);
    return {};
  }
  if (const auto* marker = std::get_if<replication::Marker>(&entry.body)) {
    KITH_TRY(holdings_->on_marker(offset, *marker));
    leadership_->on_epoch({offset, marker->leader});
    return {};
  }
  const auto& heartbeat = std::get<replication::Heartbeat>(entry.body);
  if (heartbeat.from == self_) KITH_TRY(holdings_->pass(offset));
  return on_heartbeat(heartbeat);
}

Result<> Member::on_heartbeat(const replication::Heartbeat& heartbeat) {
  if (heartbeat.from == self_) {
    if (const auto written = pulse_.on_read_back(heartbeat.number))
      roster_.on_own_heartbeat(*written);
  } else if (heartbeat.from.node == self_.node) {
    // Its own former runs, or one that will find the name taken.
    if (!serving_ || !heartbeat.serving || heartbeat.from.incarnation > self_.incarnation)
      return {};
    return heartbeat.number > 1 && pulse_.current_as_of() != Pulse::Time()
               ? Result<>(invalid("a node named {} is running already", quote(self_.node)))
               : Result<>();
  } else if (serving_) {
    peers_->meet(heartbeat.from.node, heartbeat.address);
  }
  roster_.on_heartbeat(heartbeat);
  return {};
}

void Member::write_heartbeat(std::uint64_t number) {
  replication::Heartbeat heartbeat{self_, number, peers_->address(), true};
  holdings_->describe(heartbeat);
  log_.append(encode(Entry{joined_.log, std::move(heartbeat)}));
}

void Member::on_request(std::string request, const Callback<std::string>& reply) {
  const std::shared_lock lock(gate_);
  if (!serving_) {
    const Error refusal{ErrorKind::unavailable, "the node is starting or stopping",
                        Peers::not_sent};
    return reply(encode_reply<std::string>(Failure(refusal)));
  }
  start_apart(*runtime_, serve(std::move(request)),
              [answering = answering_, reply](std::string bytes) { reply(std::move(bytes)); });
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): the task outlives its caller.
Task<std::string> Member::serve(std::string bytes) {
  Result<PeerRequest> request = decode_request(bytes);
  if (!request) co_return encode_reply<std::string>(Failure(request.error()));
  const std::stop_token stop = closing_.get_token();
  if (const auto* derive = std::get_if<DeriveRequest>(&*request)) {
    if (const Result<> current = fresh(); !current)
      co_return encode_reply<std::string>(Failure(current.error()));
    const auto derivation = co_await help(*derive, *replica_, *engines_, stop);
    co_return encode_reply(derivation);
  }
  if (const auto* read = std::get_if<ReadRequest>(&*request)) {
    // Requests must not pile up behind a log that this node cannot read.
    if (const Result<> current = fresh(); !current && read->at > replica_->applied().current()) {
      co_return encode_reply<std::string>(Failure(current.error()));
    }
    const auto answers = co_await remote_->serve(*read, *replica_, stop);
    co_return encode_reply(answers);
  }
  if (auto* commit = std::get_if<CommitRequest>(&*request)) {
    const auto outcome = co_await leadership_->serve(*commit);
    co_return encode_reply(outcome);
  }
  if (const auto* call = std::get_if<CallRequest>(&*request)) {
    const auto outcome = co_await calls_->serve(*call, stop);
    co_return encode_reply(outcome);
  }
  if (const auto* copy = std::get_if<CopyRequest>(&*request))
    co_return encode_reply(exports_->serve(*copy));
  co_return encode_reply(exports_->serve(std::get<ChunkRequest>(*request)));
}

// The election only says who should write a marker. Safety comes from the log alone.
Result<> Member::campaign(const std::stop_token& stop) {
  std::unique_ptr<kafka::Election> election;
  const Clock::time_point began = Clock::now();
  // Kafka chooses anew whenever a node comes or goes, which is no reason to depose a live leader.
  const auto may_be_led = [&] {
    const replication::Process leader = leadership_->leader();
    if (leader.node.empty() || leader.node == self_.node) return leader == self_;
    if (pulse_.current_as_of() < began + Roster::patience) return true;
    return std::ranges::any_of(roster_.peers(), [&](const Peer& peer) {
      return peer.alive && peer.heartbeat.from == leader;
    });
  };
  for (Clock::time_point next_marker; pause(2 * tick_time, stop);) {
    // A node that cannot read the log must not stay the chosen one.
    if (!fresh()) {
      election.reset();
      continue;
    }
    if (!election) {
      KITH_ASSIGN(election, kafka::Election::join(kafka_, settings_.election_topic()));
    }
    if (!election->chosen() || may_be_led()) continue;
    if (Clock::now() < next_marker) continue;
    log_.append(encode(Entry{joined_.log, replication::Marker{self_}}));
    next_marker = Clock::now() + marker_time;
  }
  return {};
}

Result<> Member::move_partitions(const std::stop_token& stop) {
  const auto admit = [&](Placement& placement) {
    if (placement.partitions.empty()) {
      placement.replicas = static_cast<std::uint32_t>(settings_.replicas);
      placement.partitions.resize(joined_.log.partitions);
    }
    return admit_nodes(placement, roster_.peers());
  };
  if (!pause(hearing_time, stop)) return {};
  for (auto flushed = Clock::now(); pause(look_time, stop);) {
    exports_->expire(Clock::now());
    if (!fresh()) continue;
    if (leadership_->leader() == self_) {
      KITH_TRY(block_on(change_placement({*replica_, *leadership_}, admit, stop)));
    }
    KITH_ASSIGN(const auto dropped, holdings_->drop_surplus(self_.node, roster_.peers()));
    for (const PartitionId partition : dropped) {
      KITH_TRY(replica_->database().compact(storage::Range::of(partition)));
    }
    KITH_ASSIGN(const Placement placement, placement_at(*replica_, replica_->applied().current()));
    Result<> fetched;
    for (std::size_t id = 0; id < placement.partitions.size(); ++id) {
      const auto partition = static_cast<PartitionId>(id);
      if (held_[id] || !placement.assigns(self_.node, partition)) continue;
      if (Result<> outcome = fetch(partition, stop); !outcome) fetched = std::move(outcome);
    }
    KITH_TRY(fetched);
    if (Clock::now() - flushed > flush_interval) {
      KITH_TRY(replica_->database().flush());
      flushed = Clock::now();
    }
  }
  return {};
}

Result<> Member::fetch(PartitionId partition, const std::stop_token& stop) {
  Result<CopyStart> start = fail(ErrorKind::unavailable, "no running node holds it");
  for (const auto& [node, serving] : roster_.holders(partition)) {
    if (!serving || node == self_.node) continue;
    start = copy_from(*peers_, node, partition, replica_->database(), stop);
    if (!start) continue;
    KITH_TRY(catch_up_and_adopt(partition, *start, *replica_, *holdings_, kafka_,
                                settings_.log_topic(), stop));
    log::info("copied partition {} from {}", raw(partition), quote(node));
    return {};
  }
  return at(fmt::format("cannot copy partition {}", raw(partition)), start.error());
}

Result<std::vector<std::string>> Member::workers() const {
  std::vector<std::string> names;
  if (!fresh()) return names;
  KITH_ASSIGN(const Placement placement, placement_at(*replica_, replica_->applied().current()));
  for (const Peer& peer : roster_.peers()) {
    const Placement::Node* node = placement.find(peer.name());
    if (peer.serving() && node != nullptr && !node->draining) names.push_back(peer.name());
  }
  return names;
}

void Member::share_work() {
  sharing_ = start_job("sharing work", [this](const std::stop_token& stop) -> Result<> {
    if (!pause(hearing_time, stop)) return {};
    for (std::optional<std::vector<std::string>> former; pause(look_time, stop);) {
      KITH_ASSIGN(auto names, workers());
      if (names != former) hooks_.on_workers(former.emplace(std::move(names)));
    }
    return {};
  });
}

Result<> Member::fresh() const {
  const Pulse::Time current = pulse_.current_as_of();
  if (current != Pulse::Time() && Clock::now() - current <= settings_.max_staleness) return {};
  return fail(ErrorKind::unavailable,
              "the node {} has not reached the end of the log for {} ms (--max-staleness)",
              quote(self_.node), settings_.max_staleness.count());
}

Result<> Member::ready() const {
  KITH_TRY(fresh());
  KITH_ASSIGN(const Placement placement, placement_at(*replica_, replica_->applied().current()));
  if (placement.find(self_.node) == nullptr)
    return fail(ErrorKind::unavailable, "the node is joining");
  const std::vector<Peer> peers = roster_.peers();
  const auto reachable = [&](const Peer& peer) {
    return peer.serving() && (peer.name() == self_.node || peers_->linked(peer.name()));
  };
  const replication::Process leader = leadership_->leader();
  if (std::ranges::none_of(peers, [&](const Peer& peer) {
        return peer.heartbeat.from == leader && reachable(peer);
      })) {
    return fail(ErrorKind::unavailable, "no leader can be reached");
  }
  for (std::size_t id = 0; id < placement.partitions.size(); ++id) {
    const auto has_it = [&](const Peer& peer) {
      return peer.holds(static_cast<PartitionId>(id)) && reachable(peer);
    };
    if (!held_[id] && std::ranges::none_of(peers, has_it)) {
      return fail(ErrorKind::unavailable, "no replica of partition {} can be reached", id);
    }
  }
  return {};
}

Task<Result<>> Member::catch_up(std::stop_token stop) { return pulse_.catch_up(std::move(stop)); }

Task<Result<functions::Called>> Member::call(const functions::Call& call,
                                             const std::stop_token& stop) {
  KITH_CO_TRY(co_await catch_up(stop));
  co_return co_await calls_->call(call, stop);
}

Result<Value> Member::status() const {
  const Revision applied = replica_->applied().current();
  KITH_ASSIGN(const Placement placement, placement_at(*replica_, applied));
  Value status = describe(placement, roster_.peers(), applied);
  status.set("cluster", settings_.cluster);
  status.set("node", self_.node);
  status.set("leader", leadership_->leader().node);
  status.set("revision", raw(applied));
  status.set("peer_requests", peers_->calls_made());
  return status;
}

Task<Result<>> Member::order(Order order, const std::string& node, const std::stop_token& stop) {
  KITH_CO_TRY(co_await catch_up(stop));
  const std::function<Result<>(Placement&)> change = [&](Placement& placement) {
    if (order == Order::rebalance) return rebalance(placement, roster_.peers());
    return (order == Order::drain ? drain_node : remove_node)(placement, roster_.peers(), node);
  };
  const graph::Backend backend{*replica_, *leadership_};
  KITH_CO_TRY(co_await change_placement(backend, change, stop));
  co_return {};
}

}  // namespace kith::cluster
