#include "workspace/persistent_nodes.hpp"

#include <xxhash.h>

#include <random>

#include "base/msgpack.hpp"

namespace kith::workspace {
namespace {

Result<> store(Workspace& workspace, HandleId handle, const Value& value) {
  KITH_ASSIGN(std::string bytes, stored_form(value));
  return holder_of(handle).put(workspace, {content_key, std::move(bytes)});
}

Result<std::string> content_of(Workspace& workspace, HandleId handle) {
  KITH_ASSIGN(auto entry, holder_of(handle).get(workspace, content_key));
  if (entry) return std::move(entry->value);
  return fail(ErrorKind::not_found, "the node {} does not exist", to_text(handle));
}

}  // namespace

Collection roots() { return Collection(raw(CollectionKind::index) + std::string("#roots")); }

Result<HandleId> unused_handle(Workspace& workspace, CollectionKind kind) {
  thread_local std::mt19937_64 dice = [] {
    std::random_device device;
    std::seed_seq seeds{device(), device(), device(), device()};
    return std::mt19937_64(seeds);
  }();
  while (true) {
    const HandleId handle{dice()};
    KITH_ASSIGN(const auto entry, Collection(kind, handle).end_of(workspace, {}, false));
    if (!entry && handle != HandleId{}) return handle;
  }
}

Result<HandleId> create(Workspace& workspace, const Value& value) {
  KITH_ASSIGN(const HandleId handle, unused_handle(workspace, persistent_kind));
  KITH_TRY(store(workspace, handle, value));
  return handle;
}

Result<Value> resolve(Workspace& workspace, HandleId handle) {
  return content_of(workspace, handle).and_then(parse_msgpack);
}

Result<> assign(Workspace& workspace, HandleId handle, const Value& value) {
  KITH_TRY(content_of(workspace, handle));
  return store(workspace, handle, value);
}

Result<bool> destroy(Workspace& workspace, HandleId handle) {
  KITH_ASSIGN(const std::uint64_t removed, holder_of(handle).remove(workspace, {}));
  return removed > 0;
}

Result<std::optional<HandleId>> find_root(Workspace& workspace, const std::string& name) {
  KITH_ASSIGN(const std::string key, roots().key(name));
  KITH_ASSIGN(const auto entry, roots().get(workspace, key));
  if (!entry) return std::nullopt;
  KITH_ASSIGN(const HandleId handle, parse_msgpack(entry->value).and_then(parse_handle));
  KITH_ASSIGN(const auto content, holder_of(handle).get(workspace, content_key));
  return content ? std::optional(handle) : std::nullopt;
}

Result<HandleId> create_root(Workspace& workspace, const std::string& name, const Value& value) {
  // So that graphs which were made apart agree on it.
  HandleId handle{XXH3_64bits(name.data(), name.size())};
  KITH_ASSIGN(const auto other, holder_of(handle).get(workspace, content_key));
  if (other || handle == HandleId{}) {
    KITH_ASSIGN(handle, unused_handle(workspace, persistent_kind));
  }
  KITH_TRY(store(workspace, handle, value));
  KITH_TRY(roots().set(workspace, name, to_text(handle)));
  return handle;
}

}  // namespace kith::workspace
