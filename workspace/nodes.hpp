#pragma once

#include "workspace/workspace.hpp"

namespace kith::workspace {

/// A node that has a document.
struct StoredNode {
  Address address;
  /// An object.
  Value payload{};
  /// Empty if no plugin wrote it.
  std::string plugin_version{};
};

/// What to do where the address has something else already.
enum class OnTaken : std::uint8_t { refuse, replace };

/// The address of a node, or of a wildcard.
[[nodiscard]] Result<> check_address(const Address& address);

Result<std::optional<StoredNode>> find_node(Workspace& workspace, const Address& address);

/// Both refuse a document that came in an event, since the next one would undo the change.
Result<> put_node(Workspace& workspace, const StoredNode& node, OnTaken on_taken);
/// False if there is none. Only the edges that were extracted from its document go with it.
Result<bool> remove_node(Workspace& workspace, const Address& address);

}  // namespace kith::workspace
