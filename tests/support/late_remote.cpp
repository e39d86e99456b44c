#include "tests/support/late_remote.hpp"

#include "graph/local_reader.hpp"

namespace kith::test {
namespace {

using Reply = Result<graph::AllQueries::Answers>;

template <class Query>
Reply answer(const graph::LocalReader& reader, const std::vector<Query>& queries) {
  std::vector<typename Query::Answer> answers(queries.size());
  for (std::size_t i = 0; i < queries.size(); ++i) KITH_TRY(reader.read(queries[i], answers[i]));
  return answers;
}

}  // namespace

WorkThread::WorkThread()
    : thread_([this] {
        while (!ended_) loop_.run_one();
      }) {}

WorkThread::~WorkThread() {
  post([this] { ended_ = true; });
}

void LateRemote::read(StoreNumber store, Revision at, graph::AllQueries::Questions questions,
                      Callback<Reply> done) {
  ++batches_;
  const auto reply = [=, this](const Result<>& outcome) {
    if (!outcome) return done(Failure(outcome.error()));
    const graph::LocalReader reader = replica_->reader(store, at);
    done(std::visit([&](const auto& queries) { return answer(reader, queries); }, questions));
  };
  const auto* lists = std::get_if<std::vector<graph::ListQuery>>(&questions);
  const std::lock_guard lock(mutex_);
  if (lists != nullptr && std::ranges::count(*lists, held_label_, &graph::ListQuery::label) > 0) {
    held_.emplace_back(reply);
  } else {
    thread_.post([reply] { reply({}); });
  }
}

void LateRemote::hold(Symbol label) {
  const std::lock_guard lock(mutex_);
  held_label_ = label;
}

std::size_t LateRemote::held() const {
  const std::lock_guard lock(mutex_);
  return held_.size();
}

void LateRemote::release(const Result<>& outcome) {
  const std::lock_guard lock(mutex_);
  held_label_ = Symbol::none;
  for (const auto& reply : std::exchange(held_, {})) thread_.post([=] { reply(outcome); });
}

}  // namespace kith::test
