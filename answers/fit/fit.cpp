#include "answers/fit/fit.hpp"

#include <algorithm>

#include "answers/fit/demands.hpp"
#include "answers/fit/new_demands.hpp"
#include "answers/objects/indexes.hpp"
#include "answers/objects/reads.hpp"
#include "answers/writes/exclusions.hpp"
#include "base/text.hpp"
#include "workspace/index_states.hpp"

namespace kith::answers {
namespace {

using query::Fault;
using query::ObjectType;
using query::Pointer;

constexpr unsigned relying_attempts = 8;
/// The client says how long it will wait.
constexpr Budget::Limits allowance{std::chrono::hours(24 * 365), 1024 * limits::mib};

class Examination {
 public:
  Examination(const query::Schema& schema, const graph::Snapshot& snapshot,
              const std::stop_token& stop)
      : schema_(schema),
        budget_(allowance, stop),
        reads_(snapshot, budget_, nullptr),
        objects_(schema, snapshot, budget_),
        demands_(schema, objects_, budget_) {}

  void check_all(const NewDemands& wanted) {
    for (const auto& entry : wanted.types) {
      objects_.scan({&schema_.types[entry.first]}, [&](const Records& records) {
        check(records, entry.second);
        return true;
      });
    }
    for (const query::Exclusion* exclusion : wanted.exclusions) {
      place = place_of(*exclusion);
      check_exclusion(*exclusion, objects_, budget_);
    }
  }

  void check_changes(const NewDemands& wanted, Revision since) {
    for (const auto& [index, of_type] : wanted.types) {
      const ObjectType& type = schema_.types[index];
      if (!type.is_abstract) continue;
      objects_.scan({&type}, [&](const Records& records) {
        check(records, {});
        return true;
      });
    }
    std::vector<graph::JournalQuery> unread;
    unread.reserve(reads_.snapshot().partitions());
    for (std::size_t id = 0; id < reads_.snapshot().partitions(); ++id)
      unread.push_back({static_cast<PartitionId>(id), since});
    while (!unread.empty()) {
      const auto queries = std::exchange(unread, {});
      const auto pages = reads_.wait(reads_.snapshot().read(queries));
      std::set<NodeRef> changed;
      for (std::size_t i = 0; i < pages.size(); ++i) {
        for (const graph::Journal* journal : {&pages[i].journal, &pages[i].late}) {
          changed.insert(journal->documents.begin(), journal->documents.end());
          for (const graph::Edge& edge : journal->edges) changed.insert(edge.source);
        }
        if (pages[i].through < reads_.snapshot().revision())
          unread.push_back({queries[i].partition, pages[i].through});
      }
      check_nodes(wanted, changed);
    }
  }

  /// Of what is being tested.
  query::Span place{};

 private:
  static query::Span place_of(const query::Exclusion& exclusion) {
    return exclusion.among.at(0)->find(exclusion.pointers[0])->span;
  }

  void check_nodes(const NewDemands& wanted, const std::set<NodeRef>& changed) {
    const auto nodes_of = [&](const query::TypeSet& types) {
      std::vector<NodeRef> nodes;
      for (const ObjectType* type : types) {
        const Symbol symbol = reads_.symbol(type->stored_name);
        std::ranges::copy_if(changed, std::back_inserter(nodes),
                             [&](NodeRef node) { return type_of(node) == symbol; });
      }
      return nodes;
    };
    for (const auto& entry : wanted.types) {
      in_batches(nodes_of({&schema_.types[entry.first]}),
                 [&](std::span<NodeRef> nodes) { check(objects_.load(nodes), entry.second); });
    }
    for (const query::Exclusion* exclusion : wanted.exclusions) {
      place = place_of(*exclusion);
      check_exclusion(*exclusion, objects_.load(nodes_of(exclusion->among)), objects_, budget_);
    }
  }

  /// They are of one type.
  void check(const Records& records, const NewDemands::OfType& wanted) {
    if (records.empty()) return;
    const ObjectType& type = *records[0]->type;
    if (type.is_abstract) {
      place = type.span;
      reject(Fault::schema, {}, "the type {} is abstract, but {} is one of its documents",
             quote(type.name), address_of(*records[0]));
    }
    for (const Pointer* pointer : wanted.pointers) {
      place = pointer->span;
      if (pointer->is_link()) {
        check_link(records, *pointer);
      } else {
        for (const RecordPtr& record : records) demands_.check_property(*record, *pointer);
      }
    }
    for (const query::Rule* rule : wanted.rules) {
      place = rule->test->span;
      for (const RecordPtr& record : records) demands_.check_rule(record, *rule);
    }
  }

  void check_link(const Records& records, const Pointer& link) {
    check_targets(records, link);
    objects_.follow(pointers_to(records), link.name, false);
    for (const RecordPtr& record : records) {
      const std::vector<Linked>& edges = *record->edges(link.name, false);
      Demands::check_count(*record, link, edges);
      for (const Linked& edge : edges) demands_.check_edge(*record, edge);
      record->followed.clear();
    }
  }

  void check_targets(const Records& records, const Pointer& link) {
    const Symbol label = reads_.symbol(link.name);
    for (const ObjectType& far : schema_.types) {
      const Symbol type = reads_.symbol(far.stored_name);
      if (far.is_abstract || allows(link, far) || label == Symbol::none || type == Symbol::none)
        continue;
      std::vector<graph::ListQuery> queries;
      for (const RecordPtr& record : records)
        queries.push_back({record->node, graph::Direction::out, label, type});
      const auto lists = reads_.read(queries);
      for (std::size_t i = 0; i < lists.size(); ++i) {
        in_batches(lists[i], [&](std::span<const NodeRef> nodes) {
          const Records targets = objects_.load(nodes);
          if (targets.empty()) return;
          reject(Fault::type, {}, "the link {} of {} leads to {}, which is no {}", quote(link.name),
                 address_of(*records[i]), address_of(*targets[0]), name_of(link.type));
        });
      }
    }
  }

  const query::Schema& schema_;
  Budget budget_;
  Reads reads_;
  Objects objects_;
  Demands demands_;
};

void rely_on(const NewDemands& wanted, const query::Schema& schema,
             graph::Transaction& transaction) {
  const auto rely = [&](const ObjectType& type, bool on_edges) {
    transaction.rely_on(graph::Extent::documents_of(transaction.find(type.stored_name)));
    if (on_edges) transaction.rely_on(graph::Extent{graph::Extent::Kind::edges});
  };
  for (const auto& [index, of_type] : wanted.types)
    rely(schema.types[index], std::ranges::any_of(of_type.pointers, &Pointer::is_link));
  for (const query::Exclusion* exclusion : wanted.exclusions) {
    for (const ObjectType* type : exclusion->among) {
      for (const std::string& name : exclusion->pointers) rely(*type, type->find(name)->is_link());
    }
  }
}

}  // namespace

std::set<std::string> names_in(const query::Schema& schema) {
  std::set<std::string> names;
  for (const ObjectType& type : schema.types) {
    if (type.is_abstract) continue;
    names.insert(type.stored_name);
    if (!indexes_of(type).empty()) names.insert(workspace::index_type);
    for (const Pointer& pointer : type.pointers) {
      if (is_stored(pointer) && pointer.is_link()) names.insert(pointer.name);
    }
  }
  return names;
}

Result<> Fit::check(const project::Project& former, graph::Transaction& transaction,
                    const std::stop_token& stop) {
  const graph::Snapshot stored = transaction.view().with(std::shared_ptr<const graph::Overlay>());
  const bool again = attempts_ > 0 && former.schema_text == former_text_ && stored.at(checked_at_);
  Examination examination(*next_.schema, stored, stop);
  try {
    const NewDemands wanted = new_demands(*former.schema, *next_.schema);
    again ? examination.check_changes(wanted, checked_at_) : examination.check_all(wanted);
    if (++attempts_ <= relying_attempts) rely_on(wanted, *next_.schema, transaction);
  } catch (const query::Refusal& refusal) {
    const query::Position at = query::position_of(next_.schema_text, examination.place.begin);
    return refuse("invalid_project", "schema.gel:{}:{}: stored data does not fit: {}", at.line,
                  at.column, refusal.what());
  } catch (const Interruption& interruption) {
    return Failure(interruption.error);
  }
  former_text_ = former.schema_text;
  checked_at_ = stored.revision();
  return {};
}

}  // namespace kith::answers
