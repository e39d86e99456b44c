#pragma once

#include <map>
#include <memory>

#include "kith/handle.hpp"
#include "workspace/persistent_nodes.hpp"

namespace kith::detail {

/// The objects that persistent nodes have resolved to. What is changed in one reaches the workspace
/// with `store`. A depth is the number of transactions that are open.
class Resolved {
 public:
  std::shared_ptr<void> resolve(workspace::Workspace& workspace, workspace::HandleId handle,
                                const ObjectType& type, std::size_t depth);
  void attach(workspace::HandleId handle, std::shared_ptr<void> object, const ObjectType& type,
              std::size_t depth);
  /// Its object becomes the node's again if that is undone.
  void note_destroyed(workspace::HandleId handle);
  /// Lets go of those that were resolved only at that depth or deeper, unless anyone else holds
  /// them. No other may go, since a loop can be going through a member of a temporary's object.
  void release(std::size_t depth);

  /// Throws if `object` is a node's, or a part of that; unless the node is `owner`.
  void expect_unowned(const void* object, workspace::HandleId owner = {}) const;

  /// Gives the node, and its object if it has one, a new value.
  void assign(workspace::Workspace& workspace, workspace::HandleId handle, const Value& value);

  void store(workspace::Workspace& workspace);
  /// After an undo: gives each object its node's value.
  void reload(workspace::Workspace& workspace);

 private:
  struct Object {
    std::shared_ptr<void> object;
    const ObjectType* type;
    /// As it was encoded when it was last the same as its node.
    Value unchanged;
    std::size_t depth = 0;
    bool destroyed = false;

    void take(const Value& value);
  };

  void detach(workspace::HandleId handle);

  std::map<workspace::HandleId, Object> objects_;
  /// By where each object starts.
  std::map<std::uintptr_t, workspace::HandleId> owners_;
};

}  // namespace kith::detail
