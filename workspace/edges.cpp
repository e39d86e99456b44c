#include "workspace/edges.hpp"

#include <algorithm>

#include "authz/tuples/tuple_condition.hpp"
#include "authz/tuples/tuple_edges.hpp"
#include "base/msgpack.hpp"
#include "base/names.hpp"
#include "base/text.hpp"

namespace kith::workspace {
namespace {

using graph::edge_type;
using graph::StoredClaim;

bool has_id(const Edge& edge) { return !edge.address.id.text().empty(); }

/// The id of the document that claims it.
std::string claimant_id(const Address& address) {
  return type_text(address) + ' ' + address.id.text();
}

std::string name_of(const Edge& edge) {
  if (has_id(edge)) return "the edge " + quote(to_string(edge.address));
  return fmt::format("the edge {} from {} to {}", quote(type_text(edge.address)),
                     quote(to_string(edge.source)), quote(to_string(edge.target)));
}

Result<> check_parts(const Edge& edge) {
  KITH_TRY(has_id(edge) ? check_address(edge.address) : check_type(edge.address));
  KITH_TRY(check_address(edge.source));
  KITH_TRY(check_address(edge.target));
  if (!edge.target_relation.empty()) KITH_TRY(check_name("the relation", edge.target_relation));
  if (!edge.condition.empty()) KITH_TRY(check_name("the condition", edge.condition));
  if (edge.source.id.text() == "*" ||
      (edge.target.id.text() == "*" && !edge.target_relation.empty())) {
    return invalid("a wildcard can only be a target, and has no relation");
  }
  if ((has_id(edge) && edge.condition.empty()) || edge.payload.is_null() ||
      edge.payload.object() != nullptr) {
    return stored_form(edge.payload).map([](const std::string& /*bytes*/) {});
  }
  return invalid("its payload is {}, and must be an object", edge.payload.type_name());
}

Result<> check_edge(const Edge& edge) {
  const Result<> checked = check_parts(edge);
  return checked ? checked : at(name_of(edge), checked.error());
}

std::string claim_payload(const Edge& edge) {
  if (!edge.condition.empty()) return authz::condition_payload(edge.condition, edge.payload);
  const Value::Object* members = edge.payload.object();
  return members == nullptr || members->empty() ? "" : to_msgpack(edge.payload);
}

Result<> take_claim(std::string_view payload, Edge& edge) {
  if (graph::terms_of(payload) == graph::Terms::conditional) {
    edge.condition = authz::condition_name(payload);
    KITH_ASSIGN(edge.payload, authz::condition_context(payload));
  } else if (!payload.empty()) {
    KITH_ASSIGN(edge.payload, parse_msgpack(payload));
  }
  return {};
}

bool same_claim(std::string_view left, std::string_view right) {
  Edge one;
  Edge other;
  return left == right || (take_claim(left, one) && take_claim(right, other) && one == other);
}

Result<graph::Edge> reach_ends(Workspace& workspace, const Edge& edge) {
  const std::string label = type_text(edge.address);
  KITH_TRY(workspace.transaction().intern({label, edge.target_relation}));
  KITH_ASSIGN(const NodeRef source, workspace.reach(type_text(edge.source), edge.source.id.text()));
  KITH_ASSIGN(const NodeRef target, workspace.reach(type_text(edge.target), edge.target.id.text()));
  return graph::Edge{source, workspace.symbols().find(label), target,
                     workspace.symbols().find(edge.target_relation)};
}

/// With the claims that are no edge's with an id.
Result<graph::ScannedEdge> find_plain(Workspace& workspace, const Edge& edge) {
  KITH_TRY(check_edge(edge));
  graph::Transaction& transaction = workspace.transaction();
  graph::ScannedEdge found{{.label = transaction.find(type_text(edge.address))}};
  KITH_ASSIGN(found.edge.source, workspace.find(type_text(edge.source), edge.source.id.text()));
  KITH_ASSIGN(found.edge.target, workspace.find(type_text(edge.target), edge.target.id.text()));
  if (!edge.target_relation.empty()) {
    found.edge.relation = transaction.find(edge.target_relation);
    if (found.edge.relation == Symbol::none) return found;
  }
  KITH_ASSIGN(found.claims, workspace.claims(found.edge));
  const Symbol claimants = workspace.symbols().find(edge_type);
  std::erase_if(found.claims, [&](const StoredClaim& claim) {
    return claimants != Symbol::none && type_of(claim.claimant) == claimants;
  });
  return found;
}

Result<std::optional<Edge>> describe_one(Workspace& workspace, const graph::ScannedEdge& stored) {
  if (stored.claims.empty()) return std::nullopt;
  KITH_ASSIGN(auto edges, describe_edges(workspace, std::vector(1, stored)));
  return std::move(edges.at(0).second);
}

Result<> put_plain(Workspace& workspace, const Edge& edge, OnTaken on_taken) {
  KITH_ASSIGN(const graph::Edge stored, reach_ends(workspace, edge));
  KITH_ASSIGN(const auto claims, workspace.claims(stored));
  std::string payload = claim_payload(edge);
  const auto own = std::ranges::find(claims, NodeRef::none, &StoredClaim::claimant);
  if (own != claims.end() && same_claim(own->payload, payload)) return {};
  if (own != claims.end() && on_taken == OnTaken::refuse) {
    return taken("{} exists already, with another payload", name_of(edge));
  }
  workspace.transaction().put(graph::Claim{stored}, std::move(payload));
  return {};
}

}  // namespace

Result<std::vector<std::pair<std::size_t, Edge>>> describe_edges(
    Workspace& workspace, const std::vector<graph::ScannedEdge>& stored) {
  const graph::Symbols& symbols = workspace.symbols();
  const Symbol claimant_type = symbols.find(edge_type);
  const auto gives_id = [&](const StoredClaim& claim) {
    return claimant_type != Symbol::none && type_of(claim.claimant) == claimant_type;
  };
  std::vector<NodeRef> ends;
  std::vector<NodeRef> claimants;
  for (const auto& [edge, claims] : stored) {
    ends.insert(ends.end(), {edge.source, edge.target});
    for (const StoredClaim& claim : claims) {
      if (gives_id(claim)) claimants.push_back(claim.claimant);
    }
  }
  KITH_ASSIGN(const auto end_ids, workspace.read(graph::ask<graph::NameQuery>(ends)));
  KITH_ASSIGN(const auto ids, workspace.read(graph::ask<graph::NameQuery>(claimants)));
  KITH_ASSIGN(const auto documents, workspace.read(graph::ask<graph::DocumentQuery>(claimants)));

  std::vector<std::pair<std::size_t, Edge>> edges;
  for (std::size_t i = 0, next = 0; i < stored.size(); ++i) {
    const auto& [edge, claims] = stored[i];
    Edge bare{address_of(symbols, edge.label),
              address_of(symbols, type_of(edge.source)),
              address_of(symbols, type_of(edge.target)),
              {},
              std::string(symbols.text(edge.relation))};
    bare.source.id = end_ids[2 * i];
    bare.target.id = end_ids[2 * i + 1];
    std::vector<StoredClaim> others;
    for (const StoredClaim& claim : claims) {
      if (!gives_id(claim)) {
        others.push_back(claim);
        continue;
      }
      Edge& named = edges.emplace_back(i, bare).second;
      named.address.id = ids[next].substr(ids[next].find(' ') + 1);
      KITH_ASSIGN(Value kept, parse_msgpack(documents[next++].payload.value_or("")));
      named.payload = kept.take("payload");
      if (const std::string* condition = kept["condition"].string()) named.condition = *condition;
    }
    if (others.empty()) continue;
    KITH_TRY(take_claim(graph::leading_claim(others).payload,
                        edges.emplace_back(i, std::move(bare)).second));
  }
  return edges;
}

Result<std::optional<Edge>> find_edge(Workspace& workspace, const Address& address) {
  KITH_TRY(check_address(address));
  KITH_ASSIGN(const NodeRef claimant, workspace.find(edge_type, claimant_id(address)));
  KITH_ASSIGN(const graph::Document document, workspace.document(claimant));
  if (document.edges.empty()) return std::nullopt;
  return describe_one(workspace, {document.edges[0], {{claimant}}});
}

Result<std::optional<Edge>> find_edge(Workspace& workspace, const Edge& edge) {
  if (has_id(edge)) return find_edge(workspace, edge.address);
  KITH_ASSIGN(graph::ScannedEdge stored, find_plain(workspace, edge));
  return describe_one(workspace, stored);
}

Result<> put_edge(Workspace& workspace, const Edge& edge, OnTaken on_taken) {
  KITH_TRY(check_edge(edge));
  if (!has_id(edge)) return put_plain(workspace, edge, on_taken);
  KITH_ASSIGN(const std::optional<Edge> former, find_edge(workspace, edge.address));
  if (former == edge) return {};
  if (former && on_taken == OnTaken::refuse) {
    return taken("{} exists already, with other ends or another payload", name_of(edge));
  }
  KITH_ASSIGN(const graph::Edge stored, reach_ends(workspace, edge));
  KITH_ASSIGN(const NodeRef claimant, workspace.reach(edge_type, claimant_id(edge.address)));
  if (former) KITH_TRY(remove_edge(workspace, edge.address));
  Value kept = Value::Object{{"payload", edge.payload}};
  if (!edge.condition.empty()) kept.set("condition", edge.condition);
  graph::Document document{.payload = to_msgpack(kept), .edges = {stored}};
  workspace.transaction().put(graph::DocumentChange{claimant, std::move(document), true});
  workspace.transaction().put(graph::Claim{stored, claimant}, claim_payload(edge));
  return {};
}

Result<bool> remove_edge(Workspace& workspace, const Address& address) {
  KITH_TRY(check_address(address));
  KITH_ASSIGN(const NodeRef claimant, workspace.find(edge_type, claimant_id(address)));
  KITH_ASSIGN(const graph::Document document, workspace.document(claimant));
  if (document.edges.empty()) return false;
  workspace.transaction().put(graph::Claim{document.edges[0], claimant}, std::nullopt);
  workspace.transaction().put(graph::DocumentChange{claimant, {}, true});
  return true;
}

Result<bool> remove_edge(Workspace& workspace, const Edge& edge) {
  if (has_id(edge)) return remove_edge(workspace, edge.address);
  KITH_ASSIGN(const graph::ScannedEdge stored, find_plain(workspace, edge));
  if (stored.claims.empty()) return false;
  if (std::ranges::count(stored.claims, NodeRef::none, &StoredClaim::claimant) > 0) {
    workspace.transaction().put(graph::Claim{stored.edge}, std::nullopt);
    return true;
  }
  KITH_ASSIGN(const auto documents, block_on(authz::addresses_of(workspace.transaction().view(),
                                                                 {&stored.claims[0].claimant, 1})));
  return invalid("{} is extracted from the document {}; change that instead", name_of(edge),
                 quote(documents[0]));
}

}  // namespace kith::workspace
