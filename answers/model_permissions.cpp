#include "answers/model_permissions.hpp"

#include <absl/container/flat_hash_set.h>

#include "authz/evaluation/check.hpp"
#include "base/run_loop.hpp"
#include "pipeline/stream.hpp"

namespace kith::answers {
namespace {

constexpr std::size_t nodes_per_check = 4096;

/// What the model refuses is the query's fault.
template <class T>
T or_reject(Result<T> result) {
  if (!result && result.error().kind == ErrorKind::invalid)
    reject(query::Fault::value, {}, "allowed: {}", result.error().message);
  return or_throw(std::move(result));
}

}  // namespace

authz::FoundModel ModelPermissions::latest_model() {
  if (authority_ == nullptr)
    return Failure(
        Error{ErrorKind::unavailable, "the query needs a thread", Budget::too_long_here});
  const graph::Store& store = snapshot_.store();
  if (!store.unready_model_id.empty()) {
    KITH_TRY(block_on(store.activity->views.reach(next(snapshot_.revision()), stop_)));
    return fail(ErrorKind::conflict, "the model waits for the edges of its project");
  }
  if (noting_ != nullptr && questions_.empty()) noting_->rely_on({graph::Section::latest_model});
  return authority_->models.find(snapshot_, "");
}

const authz::Question& ModelPermissions::question(const std::string& user,
                                                  const std::string& relation,
                                                  std::string_view type) {
  std::array key{user, relation, std::string(type)};
  if (const auto known = questions_.find(key); known != questions_.end()) return known->second;
  budget_.before_read();
  const auto model = or_reject(latest_model());
  budget_.after_read(0);
  const Value body = Value::Object{{"user", user}, {"relation", relation}, {"type", type}};
  const authz::ListObjectsRequest request = or_reject(authz::read_list_objects(body, model));
  authz::Question resolved = or_reject(block_on(authz::resolve(snapshot_, model, request)));
  return questions_.emplace(std::move(key), std::move(resolved)).first->second;
}

std::vector<bool> ModelPermissions::check(const std::string& user, const std::string& relation,
                                          std::span<const NodeRef> nodes) {
  std::map<Symbol, std::vector<NodeRef>> by_type;
  for (const NodeRef node : nodes) by_type[type_of(node)].push_back(node);
  absl::flat_hash_set<NodeRef> granted;
  for (const auto& [type, all] : by_type) {
    const authz::Question& asked = question(user, relation, snapshot_.symbols().text(type));
    for (std::span<const NodeRef> left = all; !left.empty();) {
      const auto part = left.first(std::min(nodes_per_check, left.size()));
      left = left.subspan(part.size());
      std::vector<NodeRef> visited;
      budget_.before_read();
      const auto found = or_reject(
          block_on(authz::check(asked, part, stop_, noting_ != nullptr ? &visited : nullptr)));
      budget_.after_read((found.capacity() + visited.capacity()) * sizeof(NodeRef));
      budget_.tick(part.size());
      granted.insert(found.begin(), found.end());
      for (const NodeRef node : visited)
        noting_->rely_on(graph::Extent::edges_of(node, graph::Direction::out));
    }
  }
  std::vector<bool> answers;
  answers.reserve(nodes.size());
  for (const NodeRef node : nodes) answers.push_back(granted.contains(node));
  return answers;
}

bool ModelPermissions::list(const std::string& user, const std::string& relation,
                            const query::ObjectType& type,
                            const std::function<bool(std::span<const NodeRef>)>& sink) {
  const authz::Question& asked = question(user, relation, type.stored_name);
  if (noting_ != nullptr) {
    return objects_.scan({&type}, [&](Records& records) {
      std::vector<NodeRef> nodes;
      for (const RecordPtr& record : records) nodes.push_back(record->node);
      const std::vector<bool> allowed = check(user, relation, nodes);
      nodes.clear();
      for (std::size_t i = 0; i < records.size(); ++i) {
        if (allowed[i]) nodes.push_back(records[i]->node);
      }
      return nodes.empty() || sink(nodes);
    });
  }
  pipeline::Stream stream(authority_->lister, asked);
  while (true) {
    budget_.before_read();
    const auto chunk = or_reject(block_on(stream.next(stop_)));
    if (!chunk) return true;
    budget_.after_read(chunk->capacity() * sizeof(NodeRef));
    budget_.tick(chunk->size());
    if (!sink(*chunk)) return false;
  }
}

}  // namespace kith::answers
