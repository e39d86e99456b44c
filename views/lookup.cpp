#include "views/lookup.hpp"

#include "base/text.hpp"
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
    KITH_CO_TRY(co_await activity.views.reach(next(snapshot.revision()), stop));
  }
}

Task<Result<std::string>> derived_document(const graph::Snapshot& snapshot, const std::string& view,
                                           const std::string& name_space, const std::string& id) {
  const Symbol type = snapshot.symbols().find(graph::TypeName{name_space, view}.text());
  std::vector<graph::RefQuery> address(1);
  address[0].address = {type, id};
  KITH_CO_ASSIGN(const auto refs, co_await snapshot.read(address));
  const std::vector query(1, graph::DerivedQuery{snapshot.symbols().find(view), refs[0]});
  KITH_CO_ASSIGN(auto derived, co_await snapshot.read(query));
  if (!derived[0].failure.empty()) {
    co_return refuse("derivation_failed", "the document {} of the view {} cannot be derived: {}",
                     quote(id), quote(view), derived[0].failure);
  }
  if (derived[0].json) co_return *std::move(derived[0].json);
  co_return not_found("document_not_found", "the view {} has no document {}", quote(view), quote(id));
}

}  // namespace kith::views
