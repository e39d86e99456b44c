#include "views/alias_documents.hpp"

#include "answers/evaluate.hpp"
#include "answers/queries.hpp"
#include "base/limits.hpp"
#include "project/alias_view.hpp"

namespace kith::views {
namespace {

std::vector<graph::Derived> evaluate_roots(const graph::Snapshot& snapshot,
                                           const project::AliasView& alias,
                                           std::span<const NodeRef> roots,
                                           answers::Budget& budget) {
  absl::flat_hash_map<NodeRef, std::string> found;
  std::size_t bytes = 0;
  const auto keep = [&](NodeRef root, std::string json) {
    bytes += json.size();
    if (bytes > limits::script_result_bytes) {
      reject(query::Fault::limit, {}, "the document is larger than {} bytes",
             limits::script_result_bytes);
    }
    found[root] = std::move(json);
  };
  answers::Objects objects(*alias.schema, snapshot, budget);
  const answers::Records records = objects.load(roots);
  if (!records.empty())
    evaluate_for(alias.statement, {objects, budget}, *alias.scan, records, keep);

  std::vector<graph::Derived> derived(roots.size());
  for (std::size_t i = 0; i < roots.size(); ++i) {
    if (auto document = found.extract(roots[i])) derived[i].json = std::move(document.mapped());
  }
  return derived;
}

}  // namespace

Task<Result<std::vector<graph::Derived>>> alias_documents(const graph::Snapshot& snapshot,
                                                          const project::AliasView& alias,
                                                          std::span<const NodeRef> roots,
                                                          answers::Queries& queries,
                                                          const std::stop_token& stop) {
  const auto evaluate = [&] {
    answers::Budget budget(queries.limits(), stop);
    return evaluate_roots(snapshot, alias, roots, budget);
  };
  const auto refused = [&](const query::Refusal& refusal) {
    return invalid("schema.gel: the alias {}: {}: {}", alias.name, name_of(refusal.fault),
                   refusal.what());
  };
  const auto work = [&] { return answers::guarded(evaluate, refused); };
  co_return co_await queries.threads().run(work);
}

}  // namespace kith::views
