#include "answers/run.hpp"

#include "answers/evaluate.hpp"
#include "answers/writes/writer.hpp"
#include "base/instant.hpp"

namespace kith::answers {

Answer run(const query::Program& program, const Request& request, const Venue& venue) {
  Budget budget(venue.limits, venue.stop);
  const std::vector<query::Set> arguments = request.arguments(program);
  const auto started = static_cast<std::int64_t>(raw(now()));
  graph::Transaction* transaction = venue.writing ? &venue.writing->transaction : nullptr;
  std::string json = R"({"data":)";
  const std::size_t head = json.size();
  if (program.statements.empty()) json += "[]";
  for (const query::Statement& statement : program.statements) {
    Objects objects(venue.schema, venue.snapshot, budget, transaction);
    ModelPermissions permissions(venue.authority, venue.snapshot, objects, budget, venue.stop,
                                 transaction);
    World world{objects, budget, started, arguments, nullptr, &permissions};
    std::optional<Writer> writer;
    if (transaction != nullptr)
      world.writer = &writer.emplace(venue.schema, *transaction, objects, budget);
    json.resize(head);
    evaluate(statement, world, json);
    if (!writer) continue;
    writer->finish();
    venue.writing->written.insert(writer->written().begin(), writer->written().end());
  }
  json += '}';
  return {std::move(json)};
}

}  // namespace kith::answers
