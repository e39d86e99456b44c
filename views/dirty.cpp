#include "views/dirty.hpp"

#include <algorithm>

#include "base/cancellation.hpp"
#include "views/steps.hpp"

namespace kith::views {
namespace {

constexpr std::size_t batch_nodes = 4096;

class Marker {
 public:
  Marker(const graph::Snapshot& snapshot, const project::Conf& conf, std::stop_token stop)
      : snapshot_(snapshot),
        conf_(conf),
        stop_(std::move(stop)),
        types_(snapshot.symbols().types_named(conf.type)) {}

  Task<Result<>> mark(const graph::Journal& changes) {
    for (const NodeRef node : changes.documents) mark(node);
    for (const script::Walk& walk : conf_.shape.walks) {
      const Steps steps(walk, snapshot_.symbols());
      KITH_CO_TRY(co_await walk_back(steps, changes));
    }
    co_return {};
  }

  [[nodiscard]] std::vector<NodeRef> dirty() const { return dirty_.sorted(); }

 private:
  void mark(NodeRef node) {
    if (std::ranges::find(types_, type_of(node)) != types_.end()) dirty_.insert(node);
  }

  Task<Result<>> walk_back(const Steps& steps, const graph::Journal& changes) {
    graph::RefSet seen;
    std::vector<NodeRef> level;
    const auto reach = [&](NodeRef node) {
      if (!seen.insert(node)) return;
      mark(node);
      level.push_back(node);
    };
    for (const NodeRef node : changes.documents) reach(node);

    for (std::uint32_t depth = 0; depth < steps.max_depth(); ++depth) {
      const std::vector<NodeRef> former = std::exchange(level, {});
      // An edge is one step nearer its root than the document that it leads to.
      for (std::size_t i = 0; depth == 0 && i < changes.edges.size(); ++i) {
        if (steps.follows(changes.edges[i].label)) reach(changes.edges[i].near(steps.direction()));
      }
      for (std::size_t done = 0; done < former.size(); done += batch_nodes) {
        KITH_CO_TRY(still_wanted(stop_));
        const auto part =
            std::span(former).subspan(done, std::min(batch_nodes, former.size() - done));
        KITH_CO_ASSIGN(const auto found,
                       co_await steps.from(snapshot_, part, graph::opposite(steps.direction())));
        for (const auto& neighbours : found) {
          for (const graph::Neighbour& neighbour : neighbours) reach(neighbour.node);
        }
      }
      if (level.empty()) break;
    }
    co_return {};
  }

  const graph::Snapshot& snapshot_;
  const project::Conf& conf_;
  std::stop_token stop_;
  std::vector<Symbol> types_;
  graph::RefSet dirty_;
};

}  // namespace

Task<Result<std::vector<NodeRef>>> find_dirty(const graph::Snapshot& snapshot, Revision since,
                                              const project::Conf& conf,
                                              const std::stop_token& stop) {
  Marker marker(snapshot, conf, stop);
  std::vector<graph::JournalQuery> unread;
  unread.reserve(snapshot.partitions());
  for (std::size_t id = 0; id < snapshot.partitions(); ++id) {
    unread.push_back({static_cast<PartitionId>(id), since});
  }
  while (!unread.empty()) {
    KITH_CO_TRY(still_wanted(stop));
    KITH_CO_ASSIGN(const auto pages, co_await snapshot.read(unread));
    graph::Journal changes;
    for (std::size_t i = 0; i < pages.size(); ++i) {
      const auto& [documents, edges] = pages[i].journal;
      changes.documents.insert(changes.documents.end(), documents.begin(), documents.end());
      changes.edges.insert(changes.edges.end(), edges.begin(), edges.end());
      unread[i].after = pages[i].through;
    }
    std::erase_if(unread, [&](const auto& query) { return query.after >= snapshot.revision(); });
    KITH_CO_TRY(co_await marker.mark(changes));
  }
  co_return marker.dirty();
}

}  // namespace kith::views
