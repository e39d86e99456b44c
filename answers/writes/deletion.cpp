#include "answers/writes/deletion.hpp"

#include <algorithm>

#include "answers/fit/demands.hpp"
#include "answers/objects/indexes.hpp"
#include "base/text.hpp"

namespace kith::answers {
namespace {

using query::Fault;
using query::Pointer;
using Orphaned = Pointer::Orphaned;

bool is_streamed(const graph::Document& document) {
  return document.payload && !document.by_program;
}

/// A link with a deleted object at one end.
struct Cut {
  graph::Edge edge;
  const Pointer* link = nullptr;
  RecordPtr source;
  RecordPtr target;
  /// Those of its plain claims that no stream owns.
  std::vector<NodeRef> claimants{};
};

class Deletion {
 public:
  Deletion(const query::Schema& schema, graph::Transaction& transaction, Objects& objects,
           Reads& reads)
      : schema_(schema), transaction_(transaction), objects_(objects), reads_(reads) {}

  absl::flat_hash_set<NodeRef> run(std::vector<NodeRef> nodes) && {
    deleted_.insert(nodes.begin(), nodes.end());
    Records all;
    while (!nodes.empty()) {
      const Records records = objects_.load(std::exchange(nodes, {}));
      const std::size_t first = cuts_.size();
      find_links(records);
      in_batches(std::span(cuts_).subspan(first), [&](std::span<Cut> cuts) { read_claims(cuts); });
      for (const Cut& cut : std::span(cuts_).subspan(first)) {
        if (cut.link->on_target_delete == Orphaned::delete_source && binds(cut)) {
          deleted_.insert(cut.edge.source);
          nodes.push_back(cut.edge.source);
        }
      }
      all.insert(all.end(), records.begin(), records.end());
    }
    in_batches(all, [&](std::span<RecordPtr> records) { erase(records); });
    cut_links();
    return std::move(deleted_);
  }

 private:
  /// Whether the link's policy applies.
  [[nodiscard]] bool binds(const Cut& cut) const {
    return !deleted_.contains(cut.edge.source) &&
           std::ranges::any_of(cut.claimants, [&](NodeRef by) { return !deleted_.contains(by); });
  }

  void find_links(const Records& records) {
    std::set<const query::ObjectType*> types;
    for (const RecordPtr& record : records) types.insert(record->type);
    std::set<std::pair<std::string_view, bool>> ways;
    for (const query::ObjectType& type : schema_.types) {
      for (const Pointer& link : type.pointers) {
        if (type.is_abstract || !link.is_link() || link.computed) continue;
        if (types.contains(&type)) ways.emplace(link.name, false);
        if (std::ranges::any_of(types, [&](const auto* target) { return allows(link, *target); }))
          ways.emplace(link.name, true);
      }
    }
    const std::vector<Record*> pointers = pointers_to(records);
    objects_.name(pointers);
    for (const auto& [name, backward] : ways) {
      objects_.follow(pointers, name, backward);
      const Symbol label = reads_.symbol(name);
      for (const RecordPtr& record : records) {
        for (const Linked& edge : *record->edges(name, backward)) {
          const RecordPtr& source = backward ? edge.record : record;
          const RecordPtr& target = backward ? record : edge.record;
          if (backward && deleted_.contains(source->node)) continue;
          cuts_.push_back({{source->node, label, target->node}, edge.link, source, target});
        }
      }
    }
  }

  void read_claims(std::span<Cut> cuts) {
    std::vector<graph::Edge> edges;
    for (const Cut& cut : cuts) edges.push_back(cut.edge);
    const auto claims = reads_.claims(edges);
    std::vector<NodeRef> documents;
    for (std::size_t i = 0; i < cuts.size(); ++i) {
      for (const graph::StoredClaim& claim : claims[i]) {
        if (graph::terms_of(claim.payload) != graph::Terms::plain) continue;
        cuts[i].claimants.push_back(claim.claimant);
        if (claim.claimant != NodeRef::none) documents.push_back(claim.claimant);
      }
    }
    const graph::Symbols& symbols = reads_.snapshot().symbols();
    absl::flat_hash_set<NodeRef> streamed;
    for (std::size_t done = 0; done < documents.size();) {
      for (const graph::Document& document : reads_.documents(std::span(documents).subspan(done))) {
        const NodeRef node = documents[done++];
        if (is_streamed(document) && symbols.text(type_of(node)) != graph::edge_type)
          streamed.insert(node);
      }
    }
    for (Cut& cut : cuts)
      std::erase_if(cut.claimants, [&](NodeRef by) { return streamed.contains(by); });
  }

  void erase(std::span<RecordPtr> records) {
    std::vector<NodeRef> nodes;
    std::vector<Rewrite> rewrites;
    for (const RecordPtr& record : records) {
      nodes.push_back(record->node);
      rewrites.push_back({record->type, record->id, record->payload, {}});
    }
    for (std::size_t done = 0; done < nodes.size();) {
      for (const graph::Document& document : reads_.documents(std::span(nodes).subspan(done))) {
        const Record& record = *records[done++];
        check_not_streamed(record, document, "delete");
        for (const graph::Edge& edge : document.edges)
          transaction_.put(graph::Claim{edge, record.node}, std::nullopt);
        transaction_.put(record.node, graph::Document{.version = document.version,
                                                      .provenance = document.provenance});
      }
    }
    reads_.wait(update_indexes(transaction_, rewrites));
  }

  void cut_links() {
    std::map<const Pointer*, std::set<NodeRef>> bereft;
    for (const Cut& cut : cuts_) {
      reads_.budget().tick();
      if (binds(cut) && cut.link->on_target_delete == Orphaned::restrict) {
        reject(
            Fault::constraint, {},
            "deletion of {} ({}) is prohibited by link target policy: it is in the link {} of {}",
            name_of(query::Type::of(*cut.target->type)), cut.target->id, quote(cut.link->name),
            address_of(*cut.source));
      }
      if (binds(cut) && (cut.link->required || !cut.source->type->rules.empty()))
        bereft[cut.link].insert(cut.edge.source);
      if (std::ranges::count(cut.claimants, NodeRef::none) > 0)
        transaction_.put(graph::Claim{cut.edge}, std::nullopt);
    }
    Demands demands(schema_, objects_, reads_.budget());
    for (const auto& [link, nodes] : bereft) {
      const Records sources = objects_.load(std::vector(nodes.begin(), nodes.end()));
      objects_.follow(pointers_to(sources), link->name, false);
      for (const RecordPtr& source : sources) {
        Demands::check_count(*source, *link, *source->edges(link->name, false));
        for (const query::Rule& rule : source->type->rules) demands.check_rule(source, rule);
      }
    }
  }

  const query::Schema& schema_;
  graph::Transaction& transaction_;
  Objects& objects_;
  Reads& reads_;
  absl::flat_hash_set<NodeRef> deleted_;
  std::vector<Cut> cuts_;
};

}  // namespace

absl::flat_hash_set<NodeRef> delete_objects(std::vector<NodeRef> nodes, const query::Schema& schema,
                                            graph::Transaction& transaction, Objects& objects,
                                            Reads& reads) {
  return Deletion(schema, transaction, objects, reads).run(std::move(nodes));
}

void check_not_streamed(const Record& record, const graph::Document& document,
                        std::string_view action) {
  if (!is_streamed(document)) return;
  reject(Fault::access, {},
         "cannot {} {}: its document came in a change event; publish another event instead", action,
         address_of(record));
}

}  // namespace kith::answers
