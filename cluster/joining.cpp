#include "cluster/joining.hpp"

#include "base/log.hpp"
#include "base/text.hpp"
#include "base/ulid.hpp"
#include "cluster/copying.hpp"
#include "kafka/topics.hpp"

namespace kith::cluster {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using replication::Entry;
using replication::LogCursor;

constexpr auto read_time = 30s;
/// Several heartbeats long.
constexpr auto listen_time = 3s;
constexpr auto link_time = 30s;
constexpr std::size_t database_memory = 64 * limits::mib;

Result<> identify(FoundLog& log, const kafka::Settings& kafka, const std::string& topic) {
  LogCursor cursor(kafka, topic, log.extent.first);
  for (const auto give_up = Clock::now() + read_time; Clock::now() < give_up;) {
    KITH_ASSIGN(const auto entries, cursor.poll());
    for (const auto& [offset, bytes] : entries) {
      const Result<Entry> entry = replication::decode_entry(bytes);
      if (!entry)
        return invalid("the topic {} holds something that is not Kith's log", quote(topic));
      const bool genesis = std::holds_alternative<replication::Genesis>(entry->body);
      if (genesis && raw(offset) > 0) continue;
      if (!genesis && raw(offset) == 0) {
        return invalid("the topic {} was deleted and made again while nodes were running",
                       quote(topic));
      }
      log.identity = entry->log;
      log.whole = genesis;
      return {};
    }
  }
  return fail(ErrorKind::unavailable, "the topic {} cannot be read or written", quote(topic));
}

/// The serving nodes. Its time counts from the first entry, which its own heartbeat makes sure of.
Result<std::vector<Peer>> listen(const replication::LogIdentity& log,
                                 const replication::Process& self, const std::string& topic,
                                 const kafka::Settings& kafka, Peers& peers) {
  KITH_ASSIGN(const replication::Extent extent, replication::extent_of(kafka, topic));
  LogCursor cursor(kafka, topic, extent.end);
  std::map<std::string, Peer> heard;
  replication::KafkaLog writer(kafka, topic);
  writer.append(encode(Entry{log, replication::Heartbeat{self, 0, peers.address()}}));
  for (auto end = Clock::time_point::max(); Clock::now() < end;) {
    KITH_ASSIGN(const auto entries, cursor.poll());
    if (!entries.empty()) end = std::min(end, Clock::now() + listen_time);
    for (const auto& [offset, bytes] : entries) {
      KITH_ASSIGN(const Entry entry, replication::decode_entry(bytes));
      const auto* heartbeat = std::get_if<replication::Heartbeat>(&entry.body);
      if (heartbeat == nullptr || !heartbeat->serving) continue;
      if (heartbeat->from.node == self.node) {
        return invalid("a node named {} is running already", quote(self.node));
      }
      heard[heartbeat->from.node] = {*heartbeat, true};
      peers.meet(heartbeat->from.node, heartbeat->address);
    }
  }
  std::vector<Peer> serving;
  serving.reserve(heard.size());
  for (auto& [name, peer] : heard) serving.push_back(std::move(peer));
  return serving;
}

std::vector<PartitionId> all_partitions(const replication::LogIdentity& log) {
  std::vector<PartitionId> all(log.partitions);
  for (std::size_t id = 0; id < all.size(); ++id) all[id] = static_cast<PartitionId>(id);
  return all;
}

bool cover(const std::vector<Peer>& peers, const std::vector<PartitionId>& partitions) {
  return !peers.empty() && std::ranges::all_of(partitions, [&](PartitionId partition) {
    return std::ranges::any_of(peers, [&](const Peer& peer) { return peer.holds(partition); });
  });
}

/// It makes itself known with each attempt, since of two nodes only one dials.
Result<Standing> take_catalog(storage::Database& database, const replication::LogIdentity& log,
                              const replication::Process& self, const std::vector<Peer>& serving,
                              replication::Log& writer, Peers& peers) {
  const auto give_up = Clock::now() + link_time;
  for (std::size_t attempt = 0;; ++attempt) {
    const Peer& peer = serving[attempt % serving.size()];
    writer.append(encode(Entry{log, replication::Heartbeat{self, 0, peers.address()}}));
    peers.meet(peer.name(), peer.heartbeat.address);
    const Result<CopyStart> start = copy_from(peers, peer.name(), std::nullopt, database, {});
    if (start) {
      log::info("copied the catalog from {}", quote(peer.name()));
      Standing standing{log, start->epoch};
      KITH_TRY(database.advance(start->horizon));
      KITH_TRY(standing.save(database, start->progress));
      return standing;
    }
    if (Clock::now() > give_up) return at("cannot copy from a peer", start.error());
    std::this_thread::sleep_for(100ms);
  }
}

}  // namespace

Result<FoundLog> find_log(const ClusterSettings& settings, const kafka::Settings& kafka,
                          std::size_t partitions) {
  const std::string topic = settings.log_topic();
  KITH_TRY(kafka::ensure_ordered_topic(kafka, topic));
  KITH_TRY(kafka::ensure_ordered_topic(kafka, settings.election_topic()));
  KITH_ASSIGN(const replication::Extent extent, replication::extent_of(kafka, topic));
  FoundLog found{extent};
  if (extent.first == extent.end && raw(extent.end) > 0) return found;

  replication::KafkaLog log(kafka, topic);
  if (raw(extent.end) == 0) {
    const replication::LogIdentity proposed{make_ulid(std::chrono::system_clock::now()),
                                            static_cast<std::uint32_t>(partitions)};
    log.append(encode(Entry{proposed, replication::Genesis{settings.node}}));
  }
  KITH_TRY(identify(found, kafka, topic));
  return found;
}

Result<Standing> join(const std::filesystem::path& path, const FoundLog& log,
                      const replication::Process& self, const ClusterSettings& settings,
                      const kafka::Settings& kafka, Peers& peers) {
  const std::string topic = settings.log_topic();
  KITH_ASSIGN(auto database, storage::Database::open(path, database_memory));
  KITH_ASSIGN(const std::optional<Standing> former, Standing::load(*database));
  const replication::Offset needed{database->progress().next_offset};
  if (former && (needed > log.extent.end || log.identity.value_or(former->log) != former->log)) {
    return invalid(
        "the topic {} is not the log that this data came from: it was deleted and made "
        "again, or --kafka names other brokers",
        quote(topic));
  }
  if (former && needed >= log.extent.first) return *former;

  std::vector<Peer> serving;
  if (log.identity && raw(log.extent.end) > 0) {
    KITH_ASSIGN(serving, listen(*log.identity, self, topic, kafka, peers));
  }
  if (!former && log.whole && !cover(serving, all_partitions(*log.identity))) {
    Standing standing{*log.identity, {}, all_partitions(*log.identity)};
    KITH_TRY(database->erase(storage::Range::catalog()));
    KITH_TRY(standing.save(*database, {}));
    return standing;
  }
  if (!cover(serving, former ? former->holds : std::vector<PartitionId>())) {
    return fail(
        ErrorKind::unavailable,
        "this node needs the topic {} from offset {}, Kafka has dropped all before {}, and no "
        "running node has its data; start those that do",
        quote(topic), raw(needed), raw(log.extent.first));
  }
  database.reset();
  std::error_code error;
  const std::filesystem::path discarded = path.string() + ".old";
  std::filesystem::remove_all(discarded, error);
  std::filesystem::rename(path, discarded, error);
  if (error) return invalid("cannot move {} away: {}", path.string(), error.message());
  std::filesystem::remove_all(discarded, error);
  KITH_ASSIGN(database, storage::Database::open(path, database_memory));
  replication::KafkaLog writer(kafka, topic);
  return take_catalog(*database, *log.identity, self, serving, writer, peers);
}

}  // namespace kith::cluster
