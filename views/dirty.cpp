#include "views/dirty.hpp"

#include <algorithm>
#include <ranges>

#include "base/cancellation.hpp"
#include "graph/ref_set.hpp"
#include "views/readers.hpp"
#include "views/steps.hpp"

namespace kith::views {
namespace {

constexpr std::size_t batch_nodes = 4096;

/// A node that a change has reached, and about how many others like it the same change has.
struct Mark {
  NodeRef node{};
  std::size_t fan = 1;
};

/// Takes a node once; or twice, if a change with few dependants follows one with many.
class Marks {
 public:
  bool insert(const Mark& mark) {
    if (mark.fan <= Dirty::prompt_dependants) return prompt_.insert(mark.node);
    return !prompt_.contains(mark.node) && bulk_.insert(mark.node);
  }

  [[nodiscard]] Dirty sorted() const {
    Dirty dirty{prompt_.sorted(), bulk_.sorted()};
    std::erase_if(dirty.bulk, [&](NodeRef node) { return prompt_.contains(node); });
    return dirty;
  }

 private:
  graph::RefSet prompt_;
  graph::RefSet bulk_;
};

/// Goes back through one step: from nodes that it may have reached, to those it may have started
/// at.
class StepBack {
 public:
  StepBack(const graph::Snapshot& snapshot, const script::Step& step)
      : snapshot_(snapshot), steps_(step, snapshot.symbols()) {}

  Task<Result<std::vector<Mark>>> starts(const std::vector<Mark>& ends,
                                         const graph::Journal& changes,
                                         const std::stop_token& stop) {
    for (const NodeRef node : changes.documents) go_on_from({node});
    for (const Mark& end : ends) go_on_from(end);
    for (std::uint32_t depth = 0; depth < steps_.max_depth(); ++depth) {
      const std::vector<Mark> former = std::exchange(level_, {});
      // An edge is one step nearer its root than the document that it leads to.
      if (depth == 0) add_edges(changes.edges);
      for (std::size_t done = 0; done < former.size(); done += batch_nodes) {
        KITH_CO_TRY(still_wanted(stop));
        KITH_CO_TRY(co_await add_sources(
            std::span(former).subspan(done, std::min(batch_nodes, former.size() - done))));
      }
      if (level_.empty()) break;
    }
    co_return std::move(starts_);
  }

 private:
  void go_on_from(const Mark& mark) {
    if (steps_.reaches(mark.node) && passed_.insert(mark)) level_.push_back(mark);
  }

  void reach(const Mark& mark) {
    if (started_.insert(mark)) starts_.push_back(mark);
    if (steps_.max_depth() > 1) go_on_from(mark);
  }

  void add_edges(const std::vector<graph::Edge>& edges) {
    for (const graph::Edge& edge : edges) {
      if (steps_.follows(edge.label) && steps_.reaches(edge.far(steps_.direction()).node)) {
        reach({edge.near(steps_.direction())});
      }
    }
  }

  Task<Result<>> add_sources(std::span<const Mark> marks) {
    std::vector<NodeRef> nodes;
    nodes.reserve(marks.size());
    for (const Mark& mark : marks) nodes.push_back(mark.node);
    KITH_CO_ASSIGN(const auto found,
                   co_await steps_.from(snapshot_, nodes, graph::opposite(steps_.direction())));
    for (std::size_t i = 0; i < found.size(); ++i) {
      const std::size_t fan =
          std::min(marks[i].fan * found[i].size(), Dirty::prompt_dependants + 1);
      for (const graph::Neighbour& neighbour : found[i]) reach({neighbour.node, fan});
    }
    co_return {};
  }

  const graph::Snapshot& snapshot_;
  Steps steps_;
  std::vector<Mark> level_;
  Marks passed_;
  std::vector<Mark> starts_;
  Marks started_;
};

class Marker {
 public:
  Marker(const graph::Snapshot& snapshot, const project::View& view, std::stop_token stop)
      : snapshot_(snapshot),
        view_(view),
        stop_(std::move(stop)),
        types_(view.types(snapshot.symbols())) {}

  Task<Result<>> mark(const graph::Journal& changes) {
    for (const NodeRef node : changes.documents) mark(Mark{node});
    for (const script::Walk& walk : view_.shape().walks) {
      std::vector<Mark> marks;
      for (const script::Step& step : std::views::reverse(walk.steps)) {
        StepBack back(snapshot_, step);
        KITH_CO_ASSIGN(marks, co_await back.starts(marks, changes, stop_));
      }
      for (const Mark& root : marks) mark(root);
    }
    const Readers readers(snapshot_, view_);
    KITH_CO_ASSIGN(const auto lists, co_await readers.of(changes.collections));
    for (const std::vector<NodeRef>& roots : lists) {
      for (const NodeRef root : roots) mark(Mark{root, roots.size()});
    }
    co_return {};
  }

  [[nodiscard]] Dirty dirty() const { return dirty_.sorted(); }

 private:
  void mark(const Mark& root) {
    if (std::ranges::find(types_, type_of(root.node)) != types_.end()) dirty_.insert(root);
  }

  const graph::Snapshot& snapshot_;
  project::View view_;
  std::stop_token stop_;
  std::vector<Symbol> types_;
  Marks dirty_;
};

void append(graph::Journal& all, const graph::Journal& more) {
  all.documents.insert(all.documents.end(), more.documents.begin(), more.documents.end());
  all.edges.insert(all.edges.end(), more.edges.begin(), more.edges.end());
  all.collections.insert(all.collections.end(), more.collections.begin(), more.collections.end());
}

}  // namespace

Task<Result<Dirty>> find_dirty(const graph::Snapshot& snapshot, Revision since,
                               const project::View& view, const std::stop_token& stop) {
  Marker marker(snapshot, view, stop);
  Marker late_marker(snapshot, view, stop);
  bool any_late_change = false;
  std::vector<graph::JournalQuery> unread;
  unread.reserve(snapshot.partitions());
  for (std::size_t id = 0; id < snapshot.partitions(); ++id) {
    unread.push_back({static_cast<PartitionId>(id), since});
  }
  while (!unread.empty()) {
    KITH_CO_TRY(still_wanted(stop));
    KITH_CO_ASSIGN(const auto pages, co_await snapshot.read(unread));
    graph::Journal changes;
    graph::Journal late;
    for (std::size_t i = 0; i < pages.size(); ++i) {
      append(changes, pages[i].journal);
      append(late, pages[i].late);
      unread[i].after = pages[i].through;
    }
    std::erase_if(unread, [&](const auto& query) { return query.after >= snapshot.revision(); });
    KITH_CO_TRY(co_await marker.mark(changes));
    if (late.size() == 0) continue;
    any_late_change = true;
    KITH_CO_TRY(co_await late_marker.mark(late));
  }
  Dirty dirty = marker.dirty();
  Dirty late = late_marker.dirty();
  dirty.late = std::move(late.prompt);
  dirty.late.insert(dirty.late.end(), late.bulk.begin(), late.bulk.end());
  dirty.any_late_change = any_late_change;
  co_return dirty;
}

}  // namespace kith::views
