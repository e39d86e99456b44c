#include "graph/edge_scan.hpp"

#include <algorithm>

#include "base/limits.hpp"

namespace kith::graph {
namespace {

using storage::Keys;

/// A page ends at either, whatever it has found, so that no read holds its thread for long.
constexpr std::size_t page_keys = 32'768;
constexpr std::size_t page_bytes = 4 * limits::mib;

/// What the keys of all matches start with.
std::string prefix_of(const Keys& keys, const ScanQuery& query, Direction direction) {
  const EdgePattern& pattern = query.pattern;
  const bool in = direction == Direction::in;
  const NodeRef near = in ? pattern.target : pattern.source;
  if (near == NodeRef::none) return keys.edges(query.partition, direction, pattern.source_type);
  if (pattern.label == Symbol::none) return keys.edges(near, direction);
  const Symbol far_type = in ? pattern.source_type : pattern.target_type;
  if (far_type == Symbol::none || !pattern.relation) {
    return keys.edges(near, direction, pattern.label);
  }
  if (in && pattern.source != NodeRef::none) {
    return keys.edge(near, direction, {pattern.label, *pattern.relation, pattern.source});
  }
  return keys.list(near, direction,
                   Neighbour{pattern.label, *pattern.relation, make_ref(far_type, {}, 0)}.list());
}

/// The order of keys differs between an edge's two ends.
void order(std::vector<StoredClaim>& claims) {
  std::ranges::sort(claims, {}, &StoredClaim::claimant);
}

}  // namespace

Result<ClaimsQuery::Answer> read_claims(const storage::Database& database, const Keys& keys,
                                        Revision at, const Edge& edge, Direction direction) {
  const NodeRef near = edge.near(direction);
  const std::string prefix = keys.edge(near, direction, edge.far(direction));
  ClaimsQuery::Answer claims;
  KITH_TRY(database.scan_dated(storage::Range::under(prefix), at,
                               [&](std::string_view key, std::string_view payload, Revision since) {
                                 claims.push_back({Keys::parse_claim(near, key).claimant,
                                                   std::string(payload), since});
                                 return true;
                               }));
  order(claims);
  return claims;
}

Result<ScanPage> scan_page(const storage::Database& database, const Keys& keys, Revision at,
                           const ScanQuery& query) {
  const Direction direction =
      query.pattern.target != NodeRef::none ? Direction::in : Direction::out;
  const std::string prefix = prefix_of(keys, query, direction);
  ScanPage page;
  std::size_t visited = 0;
  std::size_t bytes = 0;
  const auto visit = [&](std::string_view key, std::string_view payload, Revision since) {
    const NodeRef near = Keys::parse_node(key);
    const storage::EdgeKey claim = Keys::parse_claim(near, key);
    const Edge edge = edge_between(near, direction, claim.far);
    if (page.edges.empty() || page.edges.back().edge != edge) {
      const bool matches = query.pattern.matches(edge);
      const bool full = page.edges.size() >= query.most || bytes >= page_bytes;
      if ((matches && full) || ++visited > page_keys) {
        // With a byte before it, since the rest of a key can be empty.
        page.next = ' ' + keys.edge(near, direction, claim.far).substr(prefix.size());
        return false;
      }
      if (!matches) return true;
      page.edges.push_back({edge});
    }
    bytes += payload.size();
    page.edges.back().claims.push_back({claim.claimant, std::string(payload), since});
    return true;
  };
  const std::string from = query.from.empty() ? prefix : prefix + query.from.substr(1);
  KITH_TRY(database.scan_dated(storage::Range::under(prefix, from), at, visit));
  for (ScannedEdge& found : page.edges) order(found.claims);
  return page;
}

}  // namespace kith::graph
