#include "views/readers.hpp"

#include <algorithm>

#include "base/wire.hpp"
#include "workspace/workspace.hpp"

namespace kith::views {
namespace {

constexpr std::uint32_t batch_readers = 4096;
constexpr std::size_t ref_bytes = sizeof(NodeRef);

std::string with_ref(std::string start, NodeRef root) {
  put_fixed(start, raw(root), ref_bytes);
  return start;
}

std::string key_of(NodeRef root) { return with_ref("d", root); }

/// No id holds a zero byte.
std::string start_of(const std::string& collection) { return 'c' + collection + '\0'; }

}  // namespace

Readers::Readers(const graph::Snapshot& snapshot, const project::View& view)
    : snapshot_(snapshot),
      address_{{{snapshot.symbols().find(workspace::collection_type), 'v' + view.symbol()}}} {}

Task<Result<>> Readers::compare(std::span<const NodeRef> roots,
                                std::span<const std::set<std::string>> read,
                                std::vector<graph::EntryChange>& changes) const {
  KITH_CO_ASSIGN(const auto own, co_await snapshot_.read(address_));
  if (own[0] == NodeRef::none && std::ranges::all_of(read, &std::set<std::string>::empty))
    co_return {};
  std::vector<graph::EntriesQuery> queries;
  queries.reserve(roots.size());
  for (const NodeRef root : roots) queries.push_back({own[0], graph::Range::only(key_of(root))});
  KITH_CO_ASSIGN(const auto stored, co_await snapshot_.read(queries));
  for (std::size_t i = 0; i < roots.size(); ++i) {
    std::vector<std::string> former;
    if (!stored[i].entries.empty()) {
      KITH_CO_ASSIGN(former, wire::unpack<std::vector<std::string>>(stored[i].entries[0].value));
    }
    if (std::ranges::equal(former, read[i])) continue;
    for (const std::string& id : read[i]) {
      if (!std::ranges::binary_search(former, id))
        changes.push_back({with_ref(start_of(id), roots[i]), ""});
    }
    changes.push_back(
        {key_of(roots[i]), read[i].empty() ? std::nullopt : std::optional(wire::pack(read[i]))});
    for (const std::string& id : former) {
      if (!read[i].contains(id)) changes.push_back({with_ref(start_of(id), roots[i])});
    }
  }
  co_return {};
}

Task<Result<>> Readers::store(graph::Transaction& transaction,
                              std::span<graph::EntryChange> changes) const {
  if (changes.empty()) co_return {};
  KITH_CO_ASSIGN(const auto own, co_await transaction.refs(address_));
  for (graph::EntryChange& change : changes) transaction.put(own[0], std::move(change));
  co_return {};
}

Task<Result<std::vector<std::vector<NodeRef>>>> Readers::of(
    const std::vector<NodeRef>& collections) const {
  std::vector<std::vector<NodeRef>> readers;
  std::set<NodeRef> nodes(collections.begin(), collections.end());
  // An index has entries too.
  std::erase_if(nodes, [&](NodeRef node) { return type_of(node) != address_[0].address.type; });
  if (nodes.empty()) co_return readers;
  KITH_CO_ASSIGN(const auto own, co_await snapshot_.read(address_));
  if (own[0] == NodeRef::none) co_return readers;
  const auto names = graph::ask<graph::NameQuery>(nodes);
  KITH_CO_ASSIGN(const auto ids, co_await snapshot_.read(names));
  std::vector<graph::EntriesQuery> unread;
  unread.reserve(ids.size());
  for (const std::string& id : ids)
    unread.push_back({own[0], graph::Range::under(start_of(id)), false, batch_readers});
  while (!unread.empty()) {
    const std::vector<graph::EntriesQuery> queries = std::exchange(unread, {});
    KITH_CO_ASSIGN(const auto batches, co_await snapshot_.read(queries));
    for (std::size_t i = 0; i < batches.size(); ++i) {
      std::vector<NodeRef>& roots = readers.emplace_back();
      for (const auto& [key, value] : batches[i].entries) {
        roots.push_back(NodeRef{
            ByteReader(std::string_view(key).substr(key.size() - ref_bytes)).fixed(ref_bytes)});
      }
      if (batches[i].full)
        unread.emplace_back(queries[i]).range.first =
            graph::Range::after(batches[i].entries.back().key);
    }
  }
  co_return readers;
}

}  // namespace kith::views
