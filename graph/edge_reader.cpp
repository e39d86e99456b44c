#include "graph/edge_reader.hpp"

namespace kith::graph {
namespace {

using storage::Keys;

/// To test for one edge of a hub's, a list up to this long is read and kept. A longer takes a seek.
constexpr std::size_t tested_edges = 8192;

Adjacent adjacent_of(NodeRef node, std::string_view key, std::string_view payload) {
  return {Keys::parse_claim(node, key).far, term_bits(payload)};
}

}  // namespace

PageCache::Page EdgeReader::cached(const PagePlace& place) const {
  const PageCache::Page words = pages_.find(place.key);
  if (words.empty()) return words;
  const EdgePage page(words);
  return page.shows(place.slot, at_) || page.is_hub(place.slot) ? words : PageCache::Page();
}

Result<EdgeReader::Words> EdgeReader::load_page(const PagePlace& place, NodeRef node,
                                                Direction direction) const {
  const Revision changed = caches_.last_change(place.key);
  const bool whole = changed <= at_;
  const std::uint64_t first = raw(node) - place.slot;
  const Keys keys(store_);
  const std::string end =
      keys.edges(NodeRef{whole ? first + EdgePage::slots : raw(node) + 1}, direction);
  EdgePage::Builder builder;
  for (std::optional from(whole ? NodeRef{first} : node); from;) {
    const auto visit = [&](std::string_view key, std::string_view payload, Revision /*since*/) {
      const NodeRef near = Keys::parse_node(key);
      const std::size_t slot = raw(near) - first;
      if (builder.add(slot, adjacent_of(near, key, payload)) <= EdgePage::hub_edges) return true;
      builder.make_hub(slot);
      from = NodeRef{raw(near) + 1};
      return false;
    };
    const std::string start = keys.edges(*std::exchange(from, std::nullopt), direction);
    KITH_TRY(database_.scan_dated({start, end}, at_, visit));
  }
  Words words = builder.finish(changed);
  if (whole) caches_.remember(place.key, words, at_);
  return words;
}

Result<EdgeReader::Words> EdgeReader::load_list(NodeRef node, const std::string& prefix,
                                                std::size_t most) const {
  EdgePage::Builder builder;
  const auto visit = [&](std::string_view key, std::string_view payload) {
    if (builder.add(EdgePage::list_slot, adjacent_of(node, key, payload)) <= most) return true;
    builder.make_hub(EdgePage::list_slot);
    return false;
  };
  KITH_TRY(database_.scan(prefix, prefix, at_, visit));
  return builder.finish(at_);
}

Result<> EdgeReader::read(const ListQuery& query, ListQuery::Answer& answer) const {
  const PagePlace place = places::edges(store_, query.node, query.direction);
  const auto take = [&](EdgePage page) -> Result<> {
    if (page.is_hub(place.slot)) return read_of_hub(query, answer);
    page.select(place.slot, query.list(), query.only, query.terms, answer);
    return {};
  };
  if (const PageCache::Page words = cached(place); !words.empty()) return take(EdgePage(words));
  KITH_ASSIGN(const Words words, load_page(place, query.node, query.direction));
  return take(EdgePage(words));
}

Result<> EdgeReader::read_of_hub(const ListQuery& query, ListQuery::Answer& answer) const {
  const PagePlace place = places::list(store_, query.node, query.direction, query.list());
  const auto take = [&](PageCache::Page words) {
    if (words.empty() || EdgePage(words).is_hub(place.slot)) return false;
    EdgePage(words).select(place.slot, query.list(), query.only, query.terms, answer);
    return true;
  };
  const PageCache::Page known = cached(place);
  if (take(known)) return {};

  const Keys keys(store_);
  const bool whole = query.only == NodeRef::none;
  if (whole || (known.empty() && caches_.last_change(place.key) <= at_)) {
    KITH_ASSIGN(const Words words,
                load_list(query.node, keys.list(query.node, query.direction, query.list()),
                          whole ? SIZE_MAX : tested_edges));
    caches_.remember(place.key, words, at_);
    if (take(words)) return {};
  }
  const Neighbour far{query.label, query.relation, query.only};
  KITH_ASSIGN(const Words words,
              load_list(query.node, keys.edge(query.node, query.direction, far), 1));
  take(words);
  return {};
}

Result<> EdgeReader::read(const StepQuery& query, StepQuery::Answer& answer) const {
  const auto take = [&](const Adjacent& edge) {
    if (query.label != Symbol::none && edge.far.label != query.label) return;
    if (query.described && (edge.terms & raw(Terms::described)) == 0) return;
    if (answer.empty() || answer.back() != edge.far) answer.push_back(edge.far);
  };
  const PagePlace place = places::edges(store_, query.node, query.direction);
  PageCache::Page words = cached(place);
  Words loaded;
  if (words.empty()) {
    KITH_ASSIGN(loaded, load_page(place, query.node, query.direction));
    words = loaded;
  }
  if (const EdgePage page(words); !page.is_hub(place.slot)) {
    page.visit(place.slot, take);
    return {};
  }

  const Keys keys(store_);
  const std::string prefix = query.label == Symbol::none
                                 ? keys.edges(query.node, query.direction)
                                 : keys.edges(query.node, query.direction, query.label);
  return database_.scan(prefix, prefix, at_, [&](std::string_view key, std::string_view payload) {
    take(adjacent_of(query.node, key, payload));
    return true;
  });
}

}  // namespace kith::graph
