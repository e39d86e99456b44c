#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "base/ids.hpp"
#include "base/result.hpp"
#include "replication/log.hpp"

/// What a cluster's log holds. Any node may write any of it at any time; `Chain` decides what
/// counts.
namespace kith::replication {

/// What all of one log's entries agree on. A topic that was made again gets another id.
struct LogIdentity {
  std::string id;
  std::uint32_t partitions = 0;

  friend bool operator==(const LogIdentity&, const LogIdentity&) = default;
};

/// One run of one node.
struct Process {
  std::string node;
  /// A ULID, made when it started.
  std::string incarnation;

  friend bool operator==(const Process&, const Process&) = default;
};

/// Proposes the identity of an empty log. Only the one at offset 0 counts.
struct Genesis {
  std::string founder;
};

/// Ends the former leader's epoch, and starts one whose number is this entry's offset.
struct Marker {
  Process leader;
};

/// A part of a record, which may be larger than a Kafka message.
struct Fragment {
  Offset epoch{};
  Revision revision{};
  std::uint32_t index = 0;
  bool last = false;
  std::string bytes{};
};

/// Every node writes one about twice a second, and whenever it must learn where the log ends.
struct Heartbeat {
  Process from;
  std::uint64_t number = 0;
  /// Where peers reach it.
  std::string address{};
  /// False until it has caught up.
  bool serving = false;
  Revision applied{};
  std::vector<PartitionId> holds{};
};

struct Entry {
  LogIdentity log;
  std::variant<Genesis, Marker, Fragment, Heartbeat> body{};
};

[[nodiscard]] std::string encode(const Entry& entry);
[[nodiscard]] Result<Entry> decode_entry(std::string_view bytes);

struct Epoch {
  /// 0 before the first marker.
  Offset number{};
  Process leader{};
};

/// Picks the records that count out of a log's entries: those that the leader of the latest epoch
/// wrote, for the next revision. So all readers agree, and a deposed leader can do no harm.
class Chain {
 public:
  static constexpr std::size_t fragment_bytes = std::size_t{512} * 1024;

  Chain(Epoch epoch, Revision applied) : epoch_(std::move(epoch)), applied_(applied) {}

  [[nodiscard]] static std::vector<Fragment> split(Offset epoch, Revision revision,
                                                   std::string_view record);

  void on_marker(Offset offset, Marker marker);
  /// The record that this completes, if any. A fragment that comes twice counts once.
  std::optional<std::string> on_fragment(const Fragment& fragment);

  [[nodiscard]] const Epoch& epoch() const { return epoch_; }
  [[nodiscard]] Revision applied() const { return applied_; }
  /// While it is, a reader could not start here.
  [[nodiscard]] bool inside_record() const { return fragments_ > 0; }

 private:
  Epoch epoch_;
  Revision applied_;
  std::uint32_t fragments_ = 0;
  std::string record_;
};

}  // namespace kith::replication
