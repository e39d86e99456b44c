#include "answers/evaluate.hpp"

#include <algorithm>

#include "answers/evaluator/evaluator.hpp"
#include "base/limits.hpp"

namespace kith::answers {

void evaluate(const query::Statement& statement, const World& world, std::string& json) {
  Evaluator evaluator(*statement.plan, world);
  const query::Type& type = statement.root->type;
  // Most answers fit, and so are never moved.
  json.reserve(json.size() + 4 * limits::kib);
  json += '[';
  const std::size_t start = json.size();
  evaluator.stream(*statement.root, nullptr, [&](const query::Set& elements) {
    evaluator.prepare(elements, type);
    for (const query::Datum& element : elements) {
      if (json.size() > start) json += ',';
      evaluator.write(element, type, json);
    }
    return true;
  });
  json += ']';
}

void evaluate_for(const query::Statement& statement, const World& world,
                  const query::typed::Expr& scan, const Records& objects,
                  const std::function<void(NodeRef, std::string)>& sink) {
  Evaluator evaluator(*statement.plan, world);
  evaluator.restrict(scan, objects);
  const query::Type& type = statement.root->type;
  evaluator.stream(*statement.root, nullptr, [&](const query::Set& elements) {
    evaluator.prepare(elements, type);
    for (const query::Datum& element : elements) {
      std::string json;
      evaluator.write(element, type, json);
      sink(element.object().node, std::move(json));
    }
    return true;
  });
}

bool holds(const query::Statement& rule, const World& world, const query::Datum& value) {
  query::Set answers;
  Evaluator(*rule.plan, world).evaluate(*rule.root, with(nullptr, rule.subject, value), answers);
  return std::ranges::all_of(answers, &query::Datum::boolean);
}

bool holds(const query::Statement& rule, const World& world, const RecordPtr& object) {
  return holds(rule, world, object_of({object}));
}

}  // namespace kith::answers
