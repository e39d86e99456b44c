#include "answers/evaluator/admissions.hpp"

#include <algorithm>

namespace kith::answers {
namespace {

constexpr std::size_t checks_before_a_list = 4096;
/// Documents are read for few nodes at first, since the query may want no more.
constexpr std::size_t first_batch = 64;
constexpr std::size_t largest_batch = 512;

}  // namespace

std::vector<bool> Admissions::decide(const std::string& user, const std::string& relation,
                                     std::span<Record* const> records) {
  Known& known = known_[{user, relation}];
  std::vector<NodeRef> open;
  for (const Record* record : records) {
    if (known.answers.contains(record->node) || known.listed.contains(record->type)) continue;
    if (++known.checks[record->type] <= checks_before_a_list) {
      open.push_back(record->node);
      continue;
    }
    permissions_.list(user, relation, *record->type, [&](std::span<const NodeRef> nodes) {
      for (const NodeRef node : nodes) known.answers[node] = true;
      budget_.tick(nodes.size());
      return true;
    });
    known.listed.insert(record->type);
  }
  if (!open.empty()) {
    const std::vector<bool> checked = permissions_.check(user, relation, open);
    for (std::size_t i = 0; i < open.size(); ++i) known.answers[open[i]] = checked[i];
  }
  std::vector<bool> allowed;
  for (const Record* record : records) {
    const auto answer = known.answers.find(record->node);
    allowed.push_back(answer != known.answers.end() && answer->second);
  }
  return allowed;
}

bool Admissions::list(const std::string& user, const std::string& relation,
                      const query::TypeSet& types, const RecordSink& sink) {
  Known& known = known_[{user, relation}];
  std::size_t batch = first_batch;
  const auto take = [&](std::span<const NodeRef> nodes) {
    while (!nodes.empty()) {
      const auto part = nodes.first(std::min(batch, nodes.size()));
      nodes = nodes.subspan(part.size());
      batch = std::min(2 * batch, largest_batch);
      for (const NodeRef node : part) known.answers[node] = true;
      Records records = objects_.load(part);
      if (!sink(records)) return false;
    }
    return true;
  };
  return std::ranges::all_of(types, [&](const query::ObjectType* type) {
    return permissions_.list(user, relation, *type, take);
  });
}

}  // namespace kith::answers
