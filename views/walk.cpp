#include "views/walk.hpp"

#include <algorithm>

#include "base/cancellation.hpp"

namespace kith::views {
namespace {

/// The trees of one call, while they grow. A place is 0 for a root, and else an index plus 1.
class Forest {
 public:
  Forest(std::span<const NodeRef> roots, const graph::Symbols& symbols)
      : trees(roots.size()), roots_(roots), symbols_(symbols), level_starts_(roots.size()) {
    for (std::size_t tree = 0; tree < roots.size(); ++tree) places_[{tree, roots[tree]}] = 0;
  }

  /// The nodes of every tree's last level, each once and in order.
  [[nodiscard]] std::vector<NodeRef> last_level() const {
    std::vector<NodeRef> nodes;
    for (std::size_t tree = 0; tree < trees.size(); ++tree) {
      for (auto place = level_starts_[tree]; place <= trees[tree].size(); ++place) {
        nodes.push_back(node_at(tree, place));
      }
    }
    std::ranges::sort(nodes);
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    return nodes;
  }

  /// Adds a level, given the neighbours of each node of the last. False if that is too many.
  bool grow(const std::vector<NodeRef>& last, const std::vector<graph::StepQuery::Answer>& next,
            std::size_t most_nodes) {
    for (std::size_t tree = 0; tree < trees.size(); ++tree) {
      const auto level_end = static_cast<std::uint32_t>(trees[tree].size() + 1);
      for (auto place = std::exchange(level_starts_[tree], level_end); place < level_end; ++place) {
        const auto index = std::ranges::lower_bound(last, node_at(tree, place)) - last.begin();
        for (const auto& far : next[static_cast<std::size_t>(index)]) add(tree, place, far);
        if (places_.size() - roots_.size() > most_nodes) return false;
      }
    }
    return true;
  }

  void sort_last_level(const auto& key_of) {
    for (std::size_t tree = 0; tree < trees.size(); ++tree) {
      std::ranges::sort(std::span(trees[tree]).subspan(level_starts_[tree] - 1), {}, key_of);
    }
  }

  std::vector<Tree> trees;

 private:
  [[nodiscard]] NodeRef node_at(std::size_t tree, std::uint32_t place) const {
    return place == 0 ? roots_[tree] : trees[tree][place - 1].node;
  }

  void add(std::size_t tree, std::uint32_t parent, const graph::Neighbour& far) {
    const auto [entry, added] =
        places_.try_emplace({tree, far.node}, static_cast<std::uint32_t>(trees[tree].size() + 1));
    if (added) return trees[tree].push_back({far.node, parent, far.label});
    if (entry->second < level_starts_[tree]) return;
    Reached& reached = trees[tree][entry->second - 1];
    if (reached.parent == parent && symbols_.text(far.label) < symbols_.text(reached.label)) {
      reached.label = far.label;
    }
  }

  std::span<const NodeRef> roots_;
  const graph::Symbols& symbols_;
  std::vector<std::uint32_t> level_starts_;
  /// Exact only for a level that is not sorted yet, which is the only one that needs it.
  absl::flat_hash_map<std::pair<std::size_t, NodeRef>, std::uint32_t> places_;
};

}  // namespace

Task<Result<std::vector<Tree>>> Walker::walk(const Steps& steps, std::span<const NodeRef> roots,
                                             std::size_t most_nodes) {
  Forest forest(roots, snapshot_.symbols());
  std::vector<NodeRef> level = forest.last_level();
  for (std::uint32_t depth = 0; depth < steps.max_depth() && !level.empty(); ++depth) {
    KITH_CO_TRY(still_wanted(stop_));
    KITH_CO_ASSIGN(const auto next, co_await steps.from(snapshot_, level, steps.direction()));
    if (!forest.grow(level, next, most_nodes)) co_return std::vector<Tree>();
    level = forest.last_level();
    KITH_CO_TRY(co_await learn_ids(level));
    forest.sort_last_level([&](const Reached& reached) {
      const graph::TypeName name = type_name_of(reached.node);
      return std::tuple(name.name_space, name.type, std::string_view(id_of(reached.node)));
    });
  }
  co_return std::move(forest.trees);
}

Task<Result<>> Walker::learn_ids(std::span<const NodeRef> nodes) {
  std::vector<graph::NameQuery> unknown;
  for (const NodeRef node : nodes) {
    if (!ids_.contains(node)) unknown.push_back({node});
  }
  KITH_CO_ASSIGN(auto ids, co_await snapshot_.read(unknown));
  for (std::size_t i = 0; i < ids.size(); ++i) ids_[unknown[i].node] = std::move(ids[i]);
  co_return {};
}

graph::TypeName Walker::type_name_of(NodeRef node) const {
  return graph::TypeName::parse(snapshot_.symbols().text(type_of(node)));
}

}  // namespace kith::views
