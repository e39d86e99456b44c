#include "library/graph_state.hpp"

#include "base/text.hpp"
#include "graph/overlay.hpp"
#include "library/contents.hpp"

namespace kith::detail {
namespace {

constexpr std::size_t least_references = 4096;
constexpr std::size_t least_garbage = 1024;
/// A graph is compacted once it has had a removal for each so many of its changes.
constexpr std::size_t changes_per_removal = 8;

}  // namespace

GraphState::GraphState(Plugins plugins, graph::Transaction transaction,
                       std::shared_ptr<void> source)
    : plugins_(std::move(plugins)), source_(std::move(source)), workspace_(std::move(transaction)) {
  for (const auto& plugin : plugins_) {
    if (!plugin) raise(invalid("a plugin is null"));
    const std::string name = plugin->name();
    if (const Result<> named = workspace::check_type({name, "type"}); !named)
      raise(at("a plugin's name", named.error()));
    if (!by_name_.emplace(name, plugin).second)
      raise(invalid("two plugins are named {}", quote(name)));
  }
  by_name_.emplace("", std::make_shared<PlainPlugin>(""));
}

GraphState& GraphState::of(const Graph& graph) {
  if (!graph.state_) raise(invalid("the graph has been moved from"));
  return *graph.state_;
}

workspace::Workspace& GraphState::workspace() {
  if (!workspace_) raise(invalid("the graph is used after its transaction has ended"));
  return *workspace_;
}

workspace::Workspace& GraphState::settled() {
  resolved.store(workspace());
  return workspace();
}

void GraphState::close() {
  workspace_.reset();
  source_.reset();
}

std::shared_ptr<GraphState> GraphState::fork() {
  return std::make_shared<GraphState>(plugins_, settled().transaction().fork(), source_);
}

void GraphState::transact(const std::function<void()>& body) {
  graph::Transaction::Mark mark = settled().transaction().mark();
  ++open_transactions_;
  try {
    body();
    settled();
  } catch (...) {
    --open_transactions_;
    workspace().undo(std::move(mark));
    resolved.reload(workspace());
    resolved.release(open_transactions_ + 1);
    throw;
  }
  resolved.release(open_transactions_--);
  workspace().transaction().keep(std::move(mark));
  note_garbage();
}

void GraphState::expect_in(const Graph& graph) const {
  if (owner == &graph) return;
  raise(invalid(
      "the graph of a transaction cannot be replaced or moved; use add_all to take in another"));
}

const Plugin& GraphState::plugin_of(const Address& address) const {
  const auto found = by_name_.find(address.name_space);
  if (found != by_name_.end()) return *found->second;
  raise(invalid("the graph has no plugin {}, which {} needs", quote(address.name_space),
                quote(to_string(address))));
}

workspace::StoredNode GraphState::upgraded(workspace::StoredNode node) const {
  const Plugin& plugin = plugin_of(node.address);
  std::string version = plugin.version();
  if (version.empty()) return node;
  if (!node.plugin_version.empty() && node.plugin_version != version) {
    const Plugin::Upgrades upgrades = plugin.upgrades();
    const auto upgrade = upgrades.find(node.plugin_version);
    if (upgrade == upgrades.end()) {
      raise(
          invalid("the node {} has a payload of version {}; the plugin {} is at {}, and has no "
                  "upgrade from that",
                  quote(to_string(node.address)), quote(node.plugin_version), quote(plugin.name()),
                  quote(version)));
    }
    node.payload = upgrade->second(node.address, std::move(node.payload));
  }
  node.plugin_version = std::move(version);
  return node;
}

ReferencePtr GraphState::reference(const Address& address) {
  if (const auto known = references_.find(address); known != references_.end())
    return known->second;
  must(workspace::check_address(address));
  const Plugin& plugin = plugin_of(address);
  ReferencePtr made = plugin.create_reference(base_reference(weak_from_this(), address));
  if (!made || made->address() != address) {
    raise(invalid("the plugin {} made no reference for {}", quote(plugin.name()),
                  quote(to_string(address))));
  }
  if (references_.size() >= std::max(forget_at_, least_references)) forget_unused_references();
  return references_[address] = std::move(made);
}

void GraphState::forget_unused_references() {
  std::erase_if(references_, [](const auto& known) { return known.second.use_count() == 1; });
  forget_at_ = 2 * references_.size();
}

Node<> GraphState::node_of(workspace::StoredNode stored) {
  stored = upgraded(std::move(stored));
  const Plugin& plugin = plugin_of(stored.address);
  PayloadPtr payload;
  try {
    payload = plugin.create_payload(stored.address, stored.payload);
  } catch (const GraphError& error) {
    rethrow_at("the node " + quote(to_string(stored.address)), error);
  }
  if (!payload || payload->address() != stored.address) {
    raise(invalid("the plugin {} made no payload with the address {}", quote(plugin.name()),
                  quote(to_string(stored.address))));
  }
  return {reference(stored.address), std::move(payload), stored.address};
}

void GraphState::note_garbage() {
  const graph::Transaction& transaction = workspace().transaction();
  if (++garbage_ < least_garbage || transaction.view().is_stored() || open_transactions_ > 0 ||
      index_version_.use_count() > 1) {
    return;
  }
  if (garbage_ * changes_per_removal >= transaction.overlay().size()) compact();
}

// Refs are given anew, and only to what has a payload, an edge or an entry.
void GraphState::compact() {
  forget_unused_references();
  if (workspace().transaction().view().is_stored() || open_transactions_ > 0) return;
  workspace::Workspace fresh(empty_transaction());
  copy_contents(workspace(), fresh);
  workspace_ = std::move(fresh);
  index_version_ = std::make_shared<bool>();
  garbage_ = 0;
}

}  // namespace kith::detail
