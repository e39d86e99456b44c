#include "authz/question.hpp"

#include "authz/models.hpp"
#include "authz/tuples.hpp"
#include "graph/transaction.hpp"

namespace kith::authz {
namespace {

/// Without an id, `object` gives only the type.
Task<Result<Question>> resolve_parts(const graph::Snapshot& snapshot,
                                     const std::shared_ptr<const StoredModel>& model,
                                     const Object& object, const std::string& relation,
                                     const User& user, const std::vector<Tuple>& contextual) {
  const graph::Symbols& symbols = snapshot.symbols();
  const Symbol object_type = symbols.find(object.type);
  Question question{snapshot, model,
                    model->graph.find(object_type, symbols.find(relation)).value()};
  Subject& subject = question.subject;
  subject.type = symbols.find(user.object.type);
  subject.relation = symbols.find(user.relation);

  const bool userset = subject.relation != Symbol::none;
  const bool ask_wildcard = !userset && model->wildcard_types.contains(subject.type);
  std::vector<graph::RefQuery> addresses;
  addresses.reserve(3);
  addresses.push_back({{subject.type, user.object.id}});
  if (ask_wildcard) addresses.push_back({{subject.type, wildcard_id}});
  if (!object.id.empty()) addresses.push_back({{object_type, object.id}});

  std::vector<NodeRef> refs;
  // A userset is its own member even if nothing is stored about it, so it needs a ref.
  if (contextual.empty() && !userset) {
    KITH_CO_ASSIGN(refs, co_await snapshot.read(addresses));
  } else {
    graph::Transaction context(snapshot);
    KITH_CO_ASSIGN(const auto edges, co_await edges_of(context, contextual));
    for (const graph::Edge& edge : edges) context.put(graph::Claim{edge}, "");
    KITH_CO_ASSIGN(refs, co_await context.refs(addresses));
    question.snapshot = context.view();
  }
  if (user.object.id != wildcard_id) subject.node = refs.front();
  if (ask_wildcard) subject.wildcard = refs[1];
  if (!object.id.empty()) question.object = refs.back();
  co_return question;
}

}  // namespace

Task<Result<Question>> resolve(const graph::Snapshot& snapshot,
                               const std::shared_ptr<const StoredModel>& model,
                               const CheckRequest& request) {
  const Tuple& tuple = request.tuple;
  return resolve_parts(snapshot, model, tuple.object, tuple.relation, tuple.user,
                       request.contextual);
}

Task<Result<Question>> resolve(const graph::Snapshot& snapshot,
                               const std::shared_ptr<const StoredModel>& model,
                               const ListObjectsRequest& request) {
  const Object any_object{request.type, ""};
  co_return co_await resolve_parts(snapshot, model, any_object, request.relation, request.user,
                                   request.contextual);
}

}  // namespace kith::authz
