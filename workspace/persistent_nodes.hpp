#pragma once

#include "workspace/collection.hpp"

/// A persistent node holds one value, and is known by a handle. Its node in the graph has that as
/// its only entry. A handle is drawn at random, since a ref is given only at commit, and a value
/// that holds a handle must not change then.
namespace kith::workspace {

inline constexpr auto persistent_kind = static_cast<CollectionKind>('n');

[[nodiscard]] inline Collection holder_of(HandleId handle) { return {persistent_kind, handle}; }
/// The key of its entry.
inline constexpr const char* content_key = "v";
/// From each root's name to its handle.
[[nodiscard]] Collection roots();

/// One that has no entries.
Result<HandleId> unused_handle(Workspace& workspace, CollectionKind kind);

Result<HandleId> create(Workspace& workspace, const Value& value);
/// Both fail as `not_found` if the node does not exist.
Result<Value> resolve(Workspace& workspace, HandleId handle);
Result<> assign(Workspace& workspace, HandleId handle, const Value& value);
/// False if it does not exist.
Result<bool> destroy(Workspace& workspace, HandleId handle);

/// Nothing if the name has no node, or that was destroyed.
Result<std::optional<HandleId>> find_root(Workspace& workspace, const std::string& name);
Result<HandleId> create_root(Workspace& workspace, const std::string& name, const Value& value);

}  // namespace kith::workspace
