#include "library/graph_state.hpp"

namespace kith {

using detail::GraphState;
using detail::must;
using workspace::HandleId;

std::uint64_t Graph::create_node(const Value& value, const void* source) {
  GraphState& state = GraphState::of(*this);
  state.resolved.expect_unowned(source);
  return raw(must(workspace::create(state.workspace(), value)));
}

std::uint64_t Graph::create_object(const std::shared_ptr<void>& object,
                                   const detail::ObjectType& type) {
  if (!object) detail::raise(invalid("a node cannot be made of a null pointer"));
  const std::uint64_t handle = create_node(type.encode(object.get()), object.get());
  state_->resolved.attach(HandleId{handle}, object, type, state_->depth());
  return handle;
}

std::uint64_t Graph::create_collection(CollectionKind kind) {
  return raw(must(workspace::unused_handle(GraphState::of(*this).workspace(), kind)));
}

std::uint64_t Graph::root_node(const std::string& name, const Value& initial) {
  workspace::Workspace& own = GraphState::of(*this).workspace();
  const std::optional<HandleId> known = must(workspace::find_root(own, name));
  return raw(known ? *known : must(workspace::create_root(own, name, initial)));
}

Value Graph::resolve_value(std::uint64_t handle) {
  return must(workspace::resolve(GraphState::of(*this).workspace(), HandleId{handle}));
}

std::shared_ptr<void> Graph::resolve_object(std::uint64_t handle, const detail::ObjectType& type) {
  GraphState& state = GraphState::of(*this);
  return state.resolved.resolve(state.workspace(), HandleId{handle}, type, state.depth());
}

void Graph::assign_node(std::uint64_t handle, const Value& value, const void* source) {
  GraphState& state = GraphState::of(*this);
  state.resolved.expect_unowned(source, HandleId{handle});
  state.resolved.assign(state.workspace(), HandleId{handle}, value);
}

void Graph::destroy_node(std::uint64_t handle) {
  GraphState& state = GraphState::of(*this);
  if (!must(workspace::destroy(state.workspace(), HandleId{handle}))) return;
  state.resolved.note_destroyed(HandleId{handle});
  state.note_garbage();
}

}  // namespace kith
