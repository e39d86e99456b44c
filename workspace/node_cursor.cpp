#include "workspace/node_cursor.hpp"

#include <algorithm>

#include "base/limits.hpp"
#include "base/msgpack.hpp"
#include "graph/overlay.hpp"

namespace kith::workspace {
namespace {

constexpr std::size_t batch_refs = 256;
constexpr std::size_t batch_bytes = 1 * limits::mib;

}  // namespace

Result<RefCursor> RefCursor::open(Workspace& workspace, std::vector<Symbol> types) {
  RefCursor cursor;
  KITH_ASSIGN(cursor.stored_, graph::NodeScan::of(workspace.transaction().view(), types));
  cursor.types_ = std::move(types);
  cursor.names_ = workspace.transaction().overlay().name_count();
  return cursor;
}

Result<RefCursor> RefCursor::open(Workspace& workspace, const Filter& filter) {
  workspace.transaction().rely_on_symbols();
  std::vector<Symbol> types;
  for (std::size_t number = 1; number <= workspace.symbols().size(); ++number) {
    const auto type = static_cast<Symbol>(number);
    if (admits(filter, workspace.symbols(), type)) types.push_back(type);
  }
  return open(workspace, std::move(types));
}

std::vector<NodeRef> RefCursor::next(Workspace& workspace) {
  std::vector<NodeRef> refs;
  stored_.fill(refs, batch_refs);
  while (refs.size() < batch_refs && next_name_ < names_) {
    const NodeRef node = workspace.transaction().overlay().name_at(next_name_++).node;
    if (std::ranges::binary_search(types_, type_of(node))) refs.push_back(node);
  }
  return refs;
}

Result<NodeCursor> NodeCursor::open(Workspace& workspace, Filter filter) {
  NodeCursor cursor;
  KITH_ASSIGN(cursor.refs_, RefCursor::open(workspace, filter));
  cursor.filter_ = std::move(filter);
  for (const Symbol type : cursor.refs_.types()) {
    workspace.transaction().rely_on(graph::Extent::documents_of(type));
  }
  return cursor;
}

Result<std::optional<StoredNode>> NodeCursor::next(Workspace& workspace) {
  while (ready_.empty()) {
    KITH_TRY(workspace.check_time());
    if (!chosen_.empty()) {
      KITH_TRY(read_documents(workspace));
      continue;
    }
    const std::vector<NodeRef> refs = refs_.next(workspace);
    if (refs.empty()) return std::nullopt;
    KITH_TRY(choose(workspace, refs));
  }
  StoredNode node = std::move(ready_.front());
  ready_.pop_front();
  return node;
}

Result<> NodeCursor::choose(Workspace& workspace, const std::vector<NodeRef>& refs) {
  KITH_ASSIGN(auto ids, workspace.read(graph::ask<graph::NameQuery>(refs)));
  for (std::size_t i = 0; i < refs.size(); ++i) {
    Address address = address_of(workspace.symbols(), type_of(refs[i]));
    address.id = std::move(ids[i]);
    if (filter_.matches(address)) chosen_.emplace_back(refs[i], std::move(address));
  }
  return {};
}

Result<> NodeCursor::read_documents(Workspace& workspace) {
  std::vector<graph::DocumentQuery> queries;
  queries.reserve(chosen_.size());
  for (const auto& [ref, address] : chosen_) queries.push_back({ref});
  KITH_ASSIGN(auto documents, block_on(workspace.transaction().view().read(queries, batch_bytes)));
  for (graph::Document& document : documents) {
    if (document.payload) {
      KITH_ASSIGN(Value payload, parse_msgpack(*document.payload));
      ready_.push_back({std::move(chosen_.front().second), std::move(payload),
                        std::move(document.plugin_version)});
    }
    chosen_.pop_front();
  }
  return {};
}

}  // namespace kith::workspace
