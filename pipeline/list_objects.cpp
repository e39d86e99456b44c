#include "pipeline/list_objects.hpp"

#include "authz/models.hpp"
#include "graph/ref_set.hpp"

namespace kith::pipeline {
namespace {

using List = Result<std::vector<NodeRef>>;

/// Gathers on the workers' threads, so that the caller's is woken once.
class Collector final : public Receiver {
 public:
  explicit Collector(Callback<List> done) : done_(std::move(done)) {}

  void on_chunk(Chunk objects, std::function<void()> taken) override {
    for (const NodeRef object : objects) objects_.insert(object);
    taken();
  }

  void on_end(Result<> outcome) override {
    done_(outcome.map([&] { return objects_.sorted(); }));
  }

 private:
  Callback<List> done_;
  graph::RefSet objects_;
};

}  // namespace

std::shared_ptr<const Plan> Lister::plan_for(const authz::Question& question) {
  const UserKind user{question.subject.type, question.subject.relation};
  const Key key(question.snapshot.store().number, question.model->id, question.relation, user.type,
                user.relation);
  std::shared_ptr<const Plan> plan;
  if (plans_.visit(key, [&](const auto& cached) { return (plan = cached) != nullptr; }))
    return plan;
  plan = std::make_shared<const Plan>(make_plan(question.model->graph, question.relation, user));
  plans_.put(key, plan, plan->nodes.size() * 2 * sizeof(Plan::Node));
  return plan;
}

void Lister::stream(const authz::Question& question, std::shared_ptr<Receiver> receiver,
                    const std::stop_token& stop) {
  std::shared_ptr<const Plan> plan = plan_for(question);
  if (plan->nodes.empty()) return receiver->on_end({});
  runner_.run(std::move(plan), question, std::move(receiver), stop);
}

Task<List> Lister::list(const authz::Question& question, const std::stop_token& stop) {
  co_return co_await Completion<List>([&](Callback<List> done) {
    stream(question, std::make_shared<Collector>(std::move(done)), stop);
  });
}

}  // namespace kith::pipeline
