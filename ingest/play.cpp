#include "ingest/play.hpp"

#include <absl/container/flat_hash_map.h>

#include <map>

#include "base/msgpack.hpp"
#include "ingest/documents.hpp"

namespace kith::ingest {
namespace {

constexpr std::size_t no_node = SIZE_MAX;

/// The documents that a batch is about, each once, as its events change them.
class Table {
 public:
  explicit Table(graph::Transaction& transaction) : transaction_(transaction) {}

  /// Returns how many of the first messages have their documents read.
  Task<Result<std::size_t>> read(std::span<const Message> messages) {
    const graph::Symbols& symbols = transaction_.view().symbols();
    std::vector<graph::RefQuery> addresses;
    addresses.reserve(messages.size());
    for (const Message& message : messages) {
      const Event* event = message.event();
      const Symbol type = event != nullptr ? symbols.find(type_text(*event)) : Symbol::none;
      auto& [own, handover] = slots_.emplace_back(no_node, no_node);
      if (type == Symbol::none) continue;
      own = addresses.size();
      addresses.push_back({{type, event->id}});
      if (event->other_id.empty()) continue;
      handover = addresses.size();
      addresses.push_back({handover_address(*event, symbols)});
    }
    KITH_CO_ASSIGN(const auto refs, co_await transaction_.refs(addresses));
    const std::vector<NodeRef> nodes = number_nodes(refs);
    KITH_CO_ASSIGN(stored_, co_await transaction_.documents(nodes, bytes_in_one_write));
    // One event can have two.
    if (stored_.size() == 1 && nodes.size() > 1) {
      const std::vector pair{nodes[0], nodes[1]};
      KITH_CO_ASSIGN(stored_, co_await transaction_.documents(pair));
    }
    for (std::size_t i = 0; i < stored_.size(); ++i) {
      rows_.push_back(
          {nodes[i], &stored_[i], nullptr, stored_[i].version, Provenance::of(stored_[i])});
    }
    const auto unread = [&](std::size_t slot) { return slot != no_node && slot >= stored_.size(); };
    std::size_t count = 0;
    while (count < slots_.size() && !unread(slots_[count].first) && !unread(slots_[count].second))
      ++count;
    co_return count;
  }

  Result<Outcome> play(std::size_t index, const Message& message, const Completed& completed,
                       const Extracted& extracted) {
    const bool retry = message.stamp != Stamp::none;
    Outcome outcome{Accepted::skipped,
                    retry ? message.stamp : make_stamp(transaction_.view().revision(), index),
                    message.needs};
    if (!message.change) outcome.result = Failure(message.change.error());
    if (slots_[index].first == no_node) {
      if (!extracted.edges) outcome.result = Failure(extracted.edges.error());
      return outcome;
    }

    Replacement& row = rows_[slots_[index].first];
    Provenance& known = row.provenance;
    if (completed.basis && (completed.basis->applied != known.applied ||
                            completed.basis->rejected != known.rejected)) {
      return fail(ErrorKind::conflict, "a document has changed since its columns were read");
    }
    if (completed.event == nullptr) return outcome;
    const Event& event = *completed.event;
    KITH_ASSIGN(const bool truncated, is_truncated(event));
    if (truncated || is_outdated(event, row, retry ? message.stamp : Stamp::none)) return outcome;

    if (!extracted.edges) {
      outcome.result = Failure(extracted.edges.error());
      if (!retry) outcome.needs = known.rejected;
      if (message.kept) known.rejected = std::max(known.rejected, outcome.stamp);
      return outcome;
    }
    if (slots_[index].second != no_node) hand_over(event, row, slots_[index].second, outcome.stamp);
    row.by = &extracted;
    applied_.push_back(&extracted);
    if (event.version) row.version = event.version;
    const Stamp applied = std::max(known.applied, outcome.stamp);
    known = {applied, known.rejected > applied ? known.rejected : Stamp::none,
             event.version.has_value(), event.place};
    outcome.result = Accepted::applied;
    return outcome;
  }

  Task<Result<>> store() {
    std::vector<Replacement> replaced;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      const Replacement& row = rows_[i];
      if (const auto handover = handovers_.find(i); handover != handovers_.end()) {
        transaction_.put(graph::DocumentChange{row.node, std::move(handover->second), true});
      } else if (row.by != nullptr) {
        replaced.push_back(row);
      } else if (row.provenance.rejected != Provenance::of(stored_[i]).rejected) {
        graph::Document marked = stored_[i];
        marked.provenance = row.provenance.encode();
        transaction_.put(graph::DocumentChange{row.node, std::move(marked), true});
      }
    }
    KITH_CO_TRY(co_await feed_series(transaction_, applied_));
    co_return co_await replace_documents(transaction_, replaced);
  }

 private:
  /// Turns the slots from indexes of `refs` into indexes of the result.
  std::vector<NodeRef> number_nodes(const std::vector<NodeRef>& refs) {
    absl::flat_hash_map<NodeRef, std::size_t> places;
    std::vector<NodeRef> nodes;
    for (auto& [own, handover] : slots_) {
      for (std::size_t* slot : {&own, &handover}) {
        if (*slot == no_node) continue;
        const auto [place, added] = places.try_emplace(refs[*slot], nodes.size());
        if (added) nodes.push_back(place->first);
        *slot = place->second;
      }
    }
    return nodes;
  }

  /// The truncation is among what the write read, so no row from before it can follow its sweep.
  Result<bool> is_truncated(const Event& event) {
    if (event.place.origin == 0) return false;
    const auto [known, added] =
        truncations_.try_emplace(truncation_key(type_text(event), event.place));
    if (added) {
      KITH_ASSIGN(const auto stored, transaction_.catalog(known->first));
      known->second = truncation_place(stored);
    }
    return event.place.before(known->second);
  }

  /// Versions decide where both have one. Otherwise a retry yields to any event that came after it.
  static bool is_outdated(const Event& event, const Replacement& row, Stamp retried) {
    if (event.version &&
        (event.repeats_version ? event.version < row.version : event.version <= row.version)) {
      return true;
    }
    const bool by_version =
        event.version && row.provenance.versioned && event.version != row.version;
    return retried != Stamp::none && !by_version && retried <= row.provenance.applied;
  }

  // A create keeps only the columns that it took, which it needs again if it is delivered again.
  void hand_over(const Event& event, const Replacement& row, std::size_t slot, Stamp stamp) {
    graph::Document& handover = handovers_.try_emplace(slot, stored_[slot]).first->second;
    if (!event.document.is_null()) {
      Value::Object taken;
      for (const std::string& column : event.unchanged)
        taken.emplace_back(column, event.document[column]);
      handover.payload = taken.empty() ? std::nullopt : std::optional(to_msgpack(taken));
    } else if (handover.provenance.empty() || event.place.origin == 0) {
      std::optional<std::string> whole = row.former->payload;
      if (row.by != nullptr) {
        const Value& latest = row.by->event->document;
        whole = latest.is_null() ? std::nullopt : std::optional(to_msgpack(latest));
      }
      if (whole && row.provenance.rejected <= row.provenance.applied)
        handover.payload = std::move(whole);
    }
    handover.provenance = Provenance{stamp}.encode();
  }

  graph::Transaction& transaction_;
  /// For each message, where its document and its handover are in the next two.
  std::vector<std::pair<std::size_t, std::size_t>> slots_;
  std::vector<graph::Document> stored_;
  std::vector<Replacement> rows_;
  std::vector<const Extracted*> applied_;
  std::map<std::size_t, graph::Document> handovers_;
  std::map<graph::CatalogKey, LogPlace> truncations_;
};

}  // namespace

Task<Result<std::vector<Outcome>>> play(graph::Transaction& transaction,
                                        std::span<const Message> messages,
                                        std::span<const Completed> completed,
                                        std::span<const Extracted> extracted) {
  Table table(transaction);
  KITH_CO_ASSIGN(const std::size_t count, co_await table.read(messages.first(extracted.size())));
  std::vector<Outcome> outcomes;
  outcomes.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    KITH_CO_ASSIGN(outcomes.emplace_back(), table.play(i, messages[i], completed[i], extracted[i]));
  }
  KITH_CO_TRY(co_await table.store());
  co_return outcomes;
}

}  // namespace kith::ingest
