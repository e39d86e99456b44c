#include <absl/container/flat_hash_set.h>

#include <algorithm>

#include "answers/evaluator/admissions.hpp"
#include "answers/evaluator/evaluator.hpp"

namespace kith::answers {
namespace {

namespace typed = query::typed;
using query::plan::Access;

/// Each once.
Records far_ends(std::span<Record* const> records, std::string_view link, bool backward) {
  Records ends;
  absl::flat_hash_set<const Record*> seen;
  for (const Record* record : records) {
    for (const Linked& edge : *record->edges(link, backward)) {
      if (seen.insert(edge.record.get()).second) ends.push_back(edge.record);
    }
  }
  return ends;
}

/// The scan under a select's subject, and whether a select on the way has an index to use.
std::pair<const typed::Scan*, bool> scan_under(const typed::Expr& subject,
                                               const query::plan::Plan& plan) {
  const typed::Expr* expr = &subject;
  bool indexed = false;
  for (; const typed::Expr* operand = query::plan::filtered_operand(*expr); expr = operand) {
    const auto ways = plan.accesses.find(std::pair(expr, std::size_t{0}));
    indexed |= ways != plan.accesses.end() && ways->second[0].by != Access::By::permission;
  }
  return {expr->as<typed::Scan>(), indexed};
}

}  // namespace

Admissions& Evaluator::admissions() {
  if (world_.permissions == nullptr)
    reject(query::Fault::query, {}, "allowed() cannot be used here");
  if (!admissions_)
    admissions_ = std::make_unique<Admissions>(*world_.permissions, world_.objects, world_.budget);
  return *admissions_;
}

void Evaluator::prefetch(const Expr& key, Variable variable, Elements objects, const Scope& scope) {
  if (objects.size() < 2) return;
  const auto needs = plan_.fetches.find(std::pair(&key, variable));
  if (needs != plan_.fetches.end()) fetch(needs->second, records_of(objects), scope);
}

void Evaluator::fetch(const query::plan::Fetch& needs, std::span<Record* const> records,
                      const Scope& scope) {
  if (records.empty()) return;
  if (needs.ids) world_.objects.name(records);
  for (const Expr* allowed : needs.permissions) {
    try {
      const Set user = set_of(*allowed->operands[0], scope);
      const Set relation = set_of(*allowed->operands[1], scope);
      if (!user.empty() && !relation.empty())
        admissions().decide(user[0].text(), relation[0].text(), records);
    } catch (const query::Refusal& refusal) {
      // The query may never ask about the object at fault; if it does, it is refused then.
      if (refusal.fault != query::Fault::value) throw;
    }
  }
  for (const query::plan::Fetch& next : needs.links) {
    world_.objects.follow(records, next.link, next.backward);
    if (!next.empty()) fetch(next, pointers_to(far_ends(records, next.link, next.backward)), scope);
  }
}

/// Nothing if its index is not built yet.
std::optional<Records> Evaluator::find(const Access& access, const Scope& scope) {
  Set room;
  const Elements keys = view(*access.key, scope, room);
  std::optional<Records> records;
  if (access.by == Access::By::id) {
    records = world_.objects.by_id(access.types, keys);
  } else if (access.by == Access::By::index) {
    records = world_.objects.by_index(access.types, access.property, keys);
  } else {
    // These may be a write's results, which the statement's reads do not see.
    std::vector<NodeRef> nodes;
    for (const query::Datum& object : keys) nodes.push_back(object.object().node);
    std::erase_if(nodes, [](NodeRef node) { return type_of(node) == Symbol::none; });
    records = world_.objects.load(nodes);
  }
  if (!records) return records;
  for (const typed::Follow* link : access.links) {
    const std::vector<Record*> ends = pointers_to(*records);
    world_.objects.follow(ends, link->link, !link->backward);
    records = far_ends(ends, link->link, !link->backward);
  }
  if (records->size() > 1) {
    absl::flat_hash_set<NodeRef> seen;
    std::erase_if(*records, [&](const RecordPtr& one) { return !seen.insert(one->node).second; });
  }
  return records;
}

/// A select's subject, or a loop's source; but perhaps only what can pass its filter.
bool Evaluator::stream_operand(const Expr& select, std::size_t at, const Scope& scope,
                               const Source* source, Sink sink) {
  const Expr& subject = *select.operands[at];
  const auto ways = plan_.accesses.find(std::pair(&select, at));
  if (ways == plan_.accesses.end() || source != nullptr || restricted_ != nullptr)
    return stream_from(subject, scope, source, sink);
  const auto stream_with = [&](const Source& own) {
    return stream_from(subject, scope, &own, sink);
  };

  const std::pair<const typed::Scan*, bool> under = scan_under(subject, plan_);
  for (const Access& access : ways->second) {
    if (access.by == Access::By::permission) {
      if (under.second) break;
      const Set user = set_of(*access.key->operands[0], scope);
      const Set relation = set_of(*access.key->operands[1], scope);
      if (user.empty() || relation.empty()) return true;
      // Only what a narrowed subject keeps need have the relation.
      query::TypeSet types = concrete_types(subject.type);
      std::erase_if(types,
                    [&](auto* type) { return std::ranges::count(under.first->types, type) == 0; });
      return stream_with([&](const RecordSink& take) {
        return admissions().list(user[0].text(), relation[0].text(), types, take);
      });
    }
    // An inner select's own index is likely better than a walk from this one's.
    if (under.second && !access.links.empty()) continue;
    if (std::optional<Records> found = find(access, scope))
      return stream_with([&](const RecordSink& take) { return take(*found); });
  }
  return stream(subject, scope, sink);
}

}  // namespace kith::answers
