#include "views/progress.hpp"

#include "base/raise.hpp"
#include "project/extraction_state.hpp"
#include "views/view_state.hpp"

namespace kith::views {

Task<Result<ViewAt>> reach(const graph::Replica& replica, const std::string& store_id,
                           const std::string& view, std::optional<Revision> at_least,
                           const std::stop_token& stop) {
  while (true) {
    KITH_CO_ASSIGN(const graph::Snapshot snapshot, replica.snapshot(store_id));
    KITH_CO_ASSIGN(const ViewState state, view_state(snapshot, view));
    graph::Activity& activity = *snapshot.store().activity;
    const bool current = activity.graph.current() <= state.through;
    const Revision revision = current ? snapshot.revision() : state.through;
    if (!at_least) co_return ViewAt{snapshot, revision};

    KITH_CO_ASSIGN(const Revision extracted, project::extracted_at(snapshot));
    if (!state.rebuilding && revision >= std::max(*at_least, extracted)) {
      co_return ViewAt{snapshot, revision};
    }
    // An extraction that has not ended has no revision yet.
    const Revision needed = extracted <= snapshot.revision() ? extracted : Revision{};
    raise_to(activity.awaited, std::max(*at_least, needed));
    KITH_CO_TRY(co_await activity.views.reach(next(snapshot.revision()), stop));
  }
}

}  // namespace kith::views
