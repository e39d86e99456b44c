#include "answers/fit/conformity.hpp"

#include "answers/fit/demands.hpp"
#include "answers/objects/indexes.hpp"
#include "base/limits.hpp"
#include "base/msgpack.hpp"
#include "graph/overlay.hpp"

namespace kith::answers {
namespace {

/// For the rules of one document.
constexpr Budget::Limits allowance{std::chrono::seconds(10), 16 * limits::event_bytes};

}  // namespace

struct Conformity::Tester {
  explicit Tester(const query::Schema& schema)
      : objects(schema, nothing, budget), demands(schema, objects, budget) {}

  graph::Snapshot nothing;
  Budget budget{allowance, {}};
  Objects objects;
  Demands demands;
};

Conformity::Conformity(const query::Schema& schema) : schema_(schema) {}

Conformity::~Conformity() = default;

Result<> Conformity::check(std::string_view type, const std::string& id, const Value& document) {
  const query::ObjectType* declared = stored_type(schema_, type);
  return declared == nullptr ? Result<>() : check(*declared, id, to_msgpack(document));
}

Result<> Conformity::check(const query::ObjectType& type, const std::string& id,
                           std::string payload) {
  if (!tester_) tester_ = std::make_unique<Tester>(schema_);
  tester_->budget = Budget(allowance, {});
  try {
    tester_->demands.check_document(
        std::make_shared<Record>(Record{NodeRef::none, &type, std::move(payload), id}));
  } catch (const query::Refusal& refusal) {
    return invalid("schema.gel: {}", refusal.what());
  } catch (const Interruption& interruption) {
    return Failure(interruption.error);
  }
  return {};
}

Task<Result<>> admit_documents(graph::Transaction& transaction, const query::Schema& schema) {
  const graph::Snapshot& view = transaction.view();
  std::vector<NodeRef> nodes = transaction.overlay().changed_documents();
  const auto declared = [&](NodeRef node) {
    return stored_type(schema, view.symbols().text(type_of(node)));
  };
  std::erase_if(nodes, [&](NodeRef node) { return declared(node) == nullptr; });
  if (nodes.empty()) co_return {};
  const auto names = graph::ask<graph::NameQuery>(nodes);
  KITH_CO_ASSIGN(const auto ids, co_await view.read(names));
  Conformity conformity(schema);
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    graph::Document document;
    transaction.overlay().adjust(graph::DocumentQuery{nodes[i]}, document);
    if (document.payload)
      KITH_CO_TRY(conformity.check(*declared(nodes[i]), ids[i], *std::move(document.payload)));
  }
  co_return co_await update_indexes(transaction, schema);
}

}  // namespace kith::answers
