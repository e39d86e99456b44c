#include "library/resolved.hpp"

#include "library/errors.hpp"

namespace kith::detail {
namespace {

using workspace::HandleId;

std::uintptr_t place_of(const void* object) { return reinterpret_cast<std::uintptr_t>(object); }

std::string name_of(HandleId handle) { return "the node " + workspace::to_text(handle); }

}  // namespace

std::shared_ptr<void> Resolved::resolve(workspace::Workspace& workspace, HandleId handle,
                                        const ObjectType& type, std::size_t depth) {
  if (const auto known = objects_.find(handle);
      known != objects_.end() && !known->second.destroyed) {
    known->second.depth = std::min(known->second.depth, depth);
    if (known->second.type->type == type.type) return known->second.object;
    raise(invalid("{} is resolved as another type already", name_of(handle)));
  }
  const Value value = must(workspace::resolve(workspace, handle));
  std::shared_ptr<void> object;
  try {
    object = type.make(value);
  } catch (const GraphError& error) {
    rethrow_at(name_of(handle), error);
  }
  attach(handle, object, type, depth);
  return object;
}

void Resolved::attach(HandleId handle, std::shared_ptr<void> object, const ObjectType& type,
                      std::size_t depth) {
  Value unchanged = type.encode(object.get());
  detach(handle);
  owners_[place_of(object.get())] = handle;
  objects_[handle] = {std::move(object), &type, std::move(unchanged), depth};
}

void Resolved::detach(HandleId handle) {
  if (const auto known = objects_.extract(handle))
    owners_.erase(place_of(known.mapped().object.get()));
}

void Resolved::note_destroyed(HandleId handle) {
  if (const auto known = objects_.find(handle); known != objects_.end())
    known->second.destroyed = true;
}

void Resolved::release(std::size_t depth) {
  for (auto next = objects_.begin(); next != objects_.end();) {
    const auto& [handle, known] = *next++;
    if (known.depth >= depth && known.object.use_count() == 1) detach(handle);
  }
}

void Resolved::expect_unowned(const void* object, HandleId owner) const {
  const auto after = owners_.upper_bound(place_of(object));
  if (after == owners_.begin()) return;
  const auto& [start, handle] = *std::prev(after);
  const Object& known = objects_.at(handle);
  if (handle == owner || known.destroyed || place_of(object) >= start + known.type->size) return;
  raise(invalid("the object belongs to {}; store that node's handle, or a copy", name_of(handle)));
}

void Resolved::assign(workspace::Workspace& workspace, HandleId handle, const Value& value) {
  must(workspace::assign(workspace, handle, value));
  const auto known = objects_.find(handle);
  if (known != objects_.end() && !known->second.destroyed) known->second.take(value);
}

// An object that has the value already is left alone, with all that points into it.
void Resolved::Object::take(const Value& value) {
  if (type->encode(object.get()) != value) type->assign(object.get(), value);
  unchanged = type->encode(object.get());
}

void Resolved::store(workspace::Workspace& workspace) {
  for (auto& [handle, known] : objects_) {
    if (known.destroyed) continue;
    Value value = known.type->encode(known.object.get());
    if (value == known.unchanged) continue;
    const Result<> stored = workspace::assign(workspace, handle, value);
    if (!stored) raise(at(name_of(handle), stored.error()));
    known.unchanged = std::move(value);
  }
}

void Resolved::reload(workspace::Workspace& workspace) {
  for (auto& [handle, known] : objects_) {
    const Result<Value> value = workspace::resolve(workspace, handle);
    known.destroyed = !value;
    if (value) known.take(known.type->encode(known.type->make(*value).get()));
  }
}

}  // namespace kith::detail
