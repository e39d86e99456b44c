#pragma once

#include <absl/container/inlined_vector.h>

#include <variant>

#include "graph/data.hpp"

/// The questions that a partition answers. Each names its `Answer`, and goes to one partition.
namespace kith::graph {

/// An address's ref, or none. Refs are never taken back, so this does not depend on a revision.
struct RefQuery {
  using Answer = NodeRef;
  Address address;
};

/// A node's id.
struct NameQuery {
  using Answer = std::string;
  NodeRef node{};
};

/// The far ends, in order, of a node's edges of one label, far type and target relation.
struct ListQuery {
  using Answer = absl::InlinedVector<NodeRef, 3>;
  NodeRef node{};
  Direction direction{};
  Symbol label{};
  Symbol far_type{};
  Symbol relation{};
  /// Asks for just this neighbour, which never reads a long list.
  NodeRef only{};
  /// Gives the edges that have such a claim.
  Terms terms = Terms::plain;

  [[nodiscard]] std::uint64_t list() const {
    return Neighbour{label, relation, make_ref(far_type, {}, 0)}.list();
  }
};

/// A node's edges of one label, or with none of every label, in order.
struct StepQuery {
  using Answer = std::vector<Neighbour>;
  NodeRef node{};
  Direction direction{};
  Symbol label{};
  /// Gives only those that have properties; through an overlay, perhaps others too.
  bool described = false;
};

struct StoredClaim {
  NodeRef claimant{};
  std::string payload{};
  /// The revision that made it as it is; 0 in an overlay.
  Revision since{};
};

/// The claim that stands for its edge as one tuple: the first without a condition, or else the
/// first. There must be one.
[[nodiscard]] const StoredClaim& leading_claim(const std::vector<StoredClaim>& claims);

/// Who claims an edge.
struct ClaimsQuery {
  using Answer = std::vector<StoredClaim>;
  Edge edge;
};

/// Each part that is none matches anything.
struct EdgePattern {
  Symbol source_type{};
  NodeRef source{};
  Symbol label{};
  Symbol target_type{};
  NodeRef target{};
  /// Here none is a value: no relation.
  std::optional<Symbol> relation{};

  [[nodiscard]] bool matches(const Edge& edge) const;
};

struct ScannedEdge {
  Edge edge;
  std::vector<StoredClaim> claims{};
};

struct ScanPage {
  std::vector<ScannedEdge> edges{};
  /// Where to go on; empty at the end. A page can be empty before that.
  std::string next{};
};

/// A page of the edges that match a pattern, in the order of their keys. It reads them at the
/// target if the pattern names one, and otherwise at their sources. It does not see an overlay.
struct ScanQuery {
  using Answer = ScanPage;
  PartitionId partition{};
  EdgePattern pattern{};
  std::string from{};
  std::uint32_t most = 0;
};

/// An edge came or went, or its leading claim's condition did.
struct EdgeChange {
  storage::ChangeKey position;
  Edge edge{};
  bool added = false;
  /// The payload of an added edge's condition, or empty.
  std::string condition{};
  Instant time{};
};

struct ChangesPage {
  std::vector<EdgeChange> changes{};
  /// It holds all of the partition's up to here.
  storage::ChangeKey through{};
};

/// A page of a partition's part of the change log: the edges whose source it holds.
struct ChangesQuery {
  using Answer = ChangesPage;
  PartitionId partition{};
  storage::ChangeKey after{};
  Instant not_before{};
  /// None for all.
  Symbol source_type{};
  std::uint32_t most = 0;
};

/// The time of a revision that made a claim, asked of the partition of the edge's source.
struct TimeQuery {
  using Answer = Instant;
  PartitionId partition{};
  Revision revision{};
};

struct DocumentQuery {
  using Answer = Document;
  NodeRef node{};
};

struct ScannedDocument {
  NodeRef node{};
  Document document{};
};

/// The next stored documents of one type and partition, from `node` on; none at the end. It does
/// not see an overlay.
struct DocumentsQuery {
  using Answer = std::vector<ScannedDocument>;
  NodeRef node{};
};

struct EntryBatch {
  std::vector<Entry> entries{};
  /// It is full, so the range may have further entries. It then has at least one.
  bool full = false;
};

/// The first of a node's entries in a range of keys, or backward the last.
struct EntriesQuery {
  using Answer = EntryBatch;
  NodeRef node{};
  Range range{};
  bool backward = false;
  /// At least 1. A batch is also full once it is long.
  std::uint32_t most = 1;
  /// Leaves out so many first, without reading them. With this, it does not see an overlay.
  std::uint64_t skip = 0;
};

enum class EntryCount : std::uint64_t {};

/// How many entries a range has, without reading them. It does not see an overlay.
struct EntryCountQuery {
  using Answer = EntryCount;
  NodeRef node{};
  Range range{};
};

/// Always the newest, whatever the snapshot's revision.
struct DerivedQuery {
  using Answer = Derived;
  Symbol view{};
  NodeRef node{};
};

struct JournalPage {
  Journal journal{};
  /// It holds all changes up to here; that is the snapshot's revision unless the page is full.
  Revision through{};
  /// Those of `Changes` that are late.
  Journal late{};
};

/// What changed in a partition after a revision. An edge is in its source's partition.
struct JournalQuery {
  using Answer = JournalPage;
  PartitionId partition{};
  Revision after{};
};

struct FeedEntry {
  storage::FeedKey position;
  std::optional<std::string> json{};
};

/// A page of a view's derived documents, in the order in which they last changed. Each stands in
/// one of the two lanes, once, so a reader needs only a position however far behind it is.
struct FeedQuery {
  using Answer = std::vector<FeedEntry>;
  PartitionId partition{};
  Symbol view{};
  Lane lane = Lane::prompt;
  storage::FeedKey after{};
};

/// How many entries that query has still to give, up to `most`.
struct FeedSizeQuery {
  using Answer = std::uint64_t;
  static constexpr std::uint64_t most = 100'000;
  PartitionId partition{};
  Symbol view{};
  Lane lane = Lane::prompt;
  storage::FeedKey after{};
};

[[nodiscard]] inline bool is_stored(NodeRef node) {
  return node != NodeRef::none && !is_provisional(node);
}

/// The partition that answers a query; nothing if none can know of what it asks.
template <class Query>
std::optional<PartitionId> home_of(const Query& query, std::size_t partitions) {
  if constexpr (std::is_same_v<Query, RefQuery>) {
    return partition_for(query.address, partitions);
  } else if constexpr (std::is_same_v<Query, ClaimsQuery>) {
    if (!is_stored(query.edge.source) || !is_stored(query.edge.target)) return std::nullopt;
    return partition_of(query.edge.source);
  } else if constexpr (requires { query.partition; }) {
    return query.partition;
  } else {
    if (!is_stored(query.node)) return std::nullopt;
    return partition_of(query.node);
  }
}

template <class... Query>
struct QueryKinds {
  using Questions = std::variant<std::vector<Query>...>;
  using Answers = std::variant<std::vector<typename Query::Answer>...>;
};

using AllQueries =
    QueryKinds<RefQuery, NameQuery, ListQuery, StepQuery, ClaimsQuery, ScanQuery, ChangesQuery,
               TimeQuery, DocumentQuery, DocumentsQuery, DerivedQuery, JournalQuery, FeedQuery,
               FeedSizeQuery, EntriesQuery, EntryCountQuery>;

}  // namespace kith::graph
