#include "answers/queries.hpp"

#include "base/cancellation.hpp"
#include "base/limits.hpp"
#include "project/deployment.hpp"

namespace kith::answers {
namespace {

/// What a query may spend on its caller's thread.
constexpr std::size_t ticks_here = 4096;
/// After it has needed more, so many of its runs go straight to a thread.
constexpr int runs_apart = 16;
/// About what one expression takes, with its type and its plan.
constexpr std::size_t part_bytes = 768;

std::size_t count_parts(const query::Program& program) {
  std::vector<const query::typed::Expr*> left;
  left.reserve(program.statements.size());
  for (const query::Statement& statement : program.statements) left.push_back(statement.root.get());
  std::size_t count = 0;
  for (; !left.empty() && count < limits::query_parts; ++count) {
    const auto parts = parts_of(*left.back());
    left.pop_back();
    left.insert(left.end(), parts.begin(), parts.end());
  }
  return count;
}

Failure needs_thread() { return Failure(Error{ErrorKind::unavailable, {}, Budget::too_long_here}); }

auto as_answer(const Request& request) {
  return [&request](const query::Refusal& refusal) { return Answer::of(refusal, request.text); };
}

}  // namespace

struct Queries::Compiled {
  /// Once it is gone, another schema can have its address.
  std::weak_ptr<const query::Schema> schema;
  query::Program program;
  std::atomic<int> runs_to_go_apart = 0;
};

Queries::Queries(Authority authority, Budget::Limits limits, std::size_t threads,
                 std::size_t cache_bytes)
    : authority_(authority),
      limits_(limits),
      programs_(cache_bytes),
      threads_(threads, limits::waiting_queries) {}

std::shared_ptr<Queries::Compiled> Queries::find(const Schema& schema, const Key& key) {
  std::shared_ptr<Compiled> found;
  programs_.visit(key, [&](const auto& cached) { return (found = cached) != nullptr; });
  return found && found->schema.lock() == schema ? found : nullptr;
}

std::shared_ptr<Queries::Compiled> Queries::compile(const Schema& schema, const Request& request,
                                                    const std::stop_token& stop) {
  const query::Scoping scoping = request.scoping(schema->scoping);
  const Key key(schema.get(), scoping.simple, scoping.warn, request.text);
  if (auto found = find(schema, key)) return found;
  auto compiled = std::make_shared<Compiled>();
  compiled->schema = schema;
  Budget budget(limits_, stop);
  compiled->program = query::compile_query(*schema, request.text, scoping, [&] { budget.tick(); });
  programs_.put(key, compiled,
                2 * request.text.size() + part_bytes * count_parts(compiled->program));
  return compiled;
}

Result<std::optional<Answer>> Queries::read_here(const Schema& schema,
                                                 const graph::Snapshot& snapshot,
                                                 const Request& request, bool all_local,
                                                 const std::stop_token& stop) {
  std::shared_ptr<Compiled> compiled;
  const auto look = [&] {
    const query::Scoping scoping = request.scoping(schema->scoping);
    return find(schema, {schema.get(), scoping.simple, scoping.warn, request.text});
  };
  KITH_ASSIGN(compiled, guarded(look, [](const query::Refusal&) { return nullptr; }));
  if (compiled && compiled->program.writes) return std::nullopt;
  if (!compiled || !all_local) return needs_thread();
  if (compiled->runs_to_go_apart > 0 && compiled->runs_to_go_apart-- > 0) return needs_thread();

  const Venue venue{*schema, snapshot, {limits_.time, limits_.memory_bytes, ticks_here}, stop};
  Result<Answer> answer =
      guarded([&] { return run(compiled->program, request, venue); }, as_answer(request));
  if (!answer && answer.error().code == Budget::too_long_here)
    compiled->runs_to_go_apart = runs_apart;
  return answer;
}

Task<Result<std::optional<Answer>>> Queries::read(const graph::Snapshot& snapshot,
                                                  const Request& request, bool all_local,
                                                  const std::stop_token& stop) {
  KITH_CO_ASSIGN(const project::Deployment deployment, project::Deployment::of(snapshot.store()));
  const Schema& schema = deployment.project().schema;
  Result<std::optional<Answer>> quick = read_here(schema, snapshot, request, all_local, stop);
  if (quick || quick.error().code != Budget::too_long_here) co_return quick;

  const auto answer = [&]() -> std::optional<Answer> {
    or_throw(still_wanted(stop));
    const auto compiled = compile(schema, request, stop);
    if (compiled->program.writes) return std::nullopt;
    return run(compiled->program, request, {*schema, snapshot, limits_, stop, &authority_});
  };
  const auto work = [&] { return guarded(answer, as_answer(request)); };
  co_return co_await threads_.run(work);
}

Task<Result<Answer>> Queries::write(Writing& writing, const Schema& schema, const Request& request,
                                    const std::stop_token& stop) {
  const auto answer = [&] {
    or_throw(still_wanted(stop));
    return run(compile(schema, request, stop)->program, request,
               {*schema, writing.transaction.view(), limits_, stop, &authority_, &writing});
  };
  const auto work = [&] { return guarded(answer, as_answer(request)); };
  co_return co_await threads_.run(work);
}

}  // namespace kith::answers
