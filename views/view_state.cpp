#include "views/view_state.hpp"

#include "base/text.hpp"
#include "base/wire.hpp"
#include "project/deployment.hpp"
#include "project/schema.hpp"

namespace kith::views {

std::string ViewState::encode() const { return wire::pack(*this); }

ViewState ViewState::decode(std::string_view bytes) {
  return wire::unpack<ViewState>(bytes).value_or(ViewState{.rebuilding = true});
}

Result<ViewState> view_state(const graph::Snapshot& snapshot, const std::string& view) {
  if (view.find('\0') == std::string::npos) {
    KITH_ASSIGN(const auto bytes, snapshot.catalog(ViewState::key(view)));
    if (bytes) return ViewState::decode(*bytes);
  }
  KITH_ASSIGN(const project::Deployment deployment, project::Deployment::of(snapshot.store()));
  if (project::has_alias(deployment.project(), view)) {
    return not_found("view_not_found",
                     "the alias {} is no view; give it `annotation kith::view := 'true'` in "
                     "schema.gel, or a sink in streams.toml",
                     quote(view));
  }
  return not_found("view_not_found",
                   "the store {} has no view {}; each conf/TYPE.conf.js makes one",
                   quote(snapshot.store().record.name), quote(view));
}

void request_rebuild(graph::Transaction& transaction, const std::string& view) {
  const Revision now = transaction.view().revision();
  transaction.put(ViewState::key(view), ViewState{now, now, true}.encode());
}

Result<storage::Horizon> needed_history(const graph::Replica& replica) {
  const graph::Head head = replica.head();
  Revision through = head.revision;
  for (const auto& [id, store] : *head.stores) {
    if (store->project.empty()) continue;
    KITH_ASSIGN(const auto entries,
                replica.catalog(store->number, graph::Section::view, head.revision));
    for (const graph::CatalogEntry& entry : entries) {
      const Revision reached = ViewState::decode(entry.value).through;
      // A view of a quiet store has nothing to read, and must not hold up the others.
      if (reached < store->activity->graph.current()) through = std::min(through, reached);
    }
  }
  return storage::Horizon{storage::newest, through};
}

}  // namespace kith::views
