#include "answers/writes/relinks.hpp"

#include <absl/container/flat_hash_map.h>

#include "base/text.hpp"

namespace kith::answers {
namespace {

using query::Fault;

void check_claim(const Relink& relink, const graph::StoredClaim& claim, Reads& reads) {
  const bool plain = graph::terms_of(claim.payload) == graph::Terms::plain;
  const bool own = claim.claimant == NodeRef::none;
  if (own ? plain : !plain || relink.former == nullptr) return;
  const Linked& edge = relink.former != nullptr ? *relink.former : *relink.next;
  const std::string link = fmt::format("the link {} from {} to {}", quote(edge.link->name),
                                       address_of(*relink.source), address_of(*edge.record));
  if (own) reject(Fault::constraint, {}, "cannot write {}: its tuple has a condition", link);
  const std::string_view action = relink.next != nullptr ? "change" : "remove";
  const std::string type(reads.snapshot().symbols().text(type_of(claim.claimant)));
  if (type == graph::edge_type) {
    reject(Fault::access, {}, "cannot {} {}: it is an edge with an id; use a function instead",
           action, link);
  }
  const std::string id = reads.read(std::vector{graph::NameQuery{claim.claimant}})[0];
  reject(Fault::access, {},
         "cannot {} {}: it is extracted from the document {}; change that instead", action, link,
         quote(type + ':' + id));
}

}  // namespace

std::vector<Relink> relinks_between(const std::vector<Linked>& former,
                                    const std::vector<Linked>& next, const Record& source,
                                    Symbol label) {
  std::vector<Relink> relinks;
  absl::flat_hash_map<NodeRef, const Linked*> left;
  for (const Linked& edge : former) left[edge.record->node] = &edge;
  for (const Linked& edge : next) {
    const auto found = left.extract(edge.record->node);
    const Linked* was = found ? found.mapped() : nullptr;
    if (was == nullptr || was->properties != edge.properties)
      relinks.push_back({{source.node, label, edge.record->node}, &source, was, &edge});
  }
  for (const Linked& edge : former) {
    if (left.contains(edge.record->node))
      relinks.push_back({{source.node, label, edge.record->node}, &source, &edge});
  }
  return relinks;
}

void write_relinks(std::span<const Relink> relinks, graph::Transaction& transaction, Reads& reads) {
  std::vector<graph::Edge> edges;
  edges.reserve(relinks.size());
  for (const Relink& relink : relinks) edges.push_back(relink.edge);
  const auto claims = reads.claims(edges);
  for (std::size_t i = 0; i < relinks.size(); ++i) {
    const Relink& relink = relinks[i];
    for (const graph::StoredClaim& claim : claims[i]) check_claim(relink, claim, reads);
    transaction.put(graph::Claim{relink.edge},
                    relink.next != nullptr ? std::optional(relink.next->properties) : std::nullopt);
  }
}

}  // namespace kith::answers
