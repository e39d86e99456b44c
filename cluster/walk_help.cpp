#include "cluster/walk_help.hpp"

namespace kith::cluster {
namespace {

/// After this the asker does the task itself.
constexpr std::chrono::seconds help_time{5};

Task<Result<views::Derivation>> ask_for_help(Peers& peers, const std::string& node,
                                             const graph::Snapshot& snapshot,
                                             const std::string& view,
                                             std::span<const NodeRef> roots) {
  DeriveRequest request{snapshot.store().record.id, view, snapshot.revision()};
  request.roots.assign(roots.begin(), roots.end());
  co_return co_await ask(peers, node, request, help_time);
}

}  // namespace

views::Helper helper_at(Peers& peers, std::string node) {
  return std::bind_front(ask_for_help, std::ref(peers), std::move(node));
}

Task<Result<views::Derivation>> help(const DeriveRequest& request, graph::Replica& replica,
                                     views::Engines engines, const std::stop_token& stop) {
  KITH_CO_TRY(co_await replica.applied().reach(request.at, stop));
  const graph::Head head = replica.head();
  const auto store = head.stores->find(request.store_id);
  if (store == head.stores->end()) co_return fail(ErrorKind::conflict, "the store has gone");
  KITH_CO_ASSIGN(const project::Deployment deployment, project::Deployment::of(*store->second));
  const std::optional<project::View> view = deployment.project().find_view(request.view);
  if (!view || store->second->activity->project.current() > request.at) {
    co_return fail(ErrorKind::conflict, "the project has changed");
  }
  const graph::Snapshot snapshot(replica, store->second, request.at);
  co_return co_await views::derive(snapshot, *view, request.roots, engines, stop);
}

}  // namespace kith::cluster
