#include "workspace/nodes.hpp"

#include "base/msgpack.hpp"
#include "base/names.hpp"
#include "base/text.hpp"

namespace kith::workspace {
namespace {

Result<> check_not_streamed(const Address& address, const graph::Document& document) {
  if (!document.payload || document.by_program) return {};
  return invalid("the node {} came in a change event; publish another event to change it",
                 quote(to_string(address)));
}

Result<std::string> payload_of(const StoredNode& node) {
  KITH_TRY(check_id(node.address.id.text()));
  if (node.payload.object() != nullptr) return stored_form(node.payload);
  return invalid("its payload is {}, and must be an object", node.payload.type_name());
}

}  // namespace

Result<> check_address(const Address& address) {
  Result<> checked = check_type(address);
  if (checked && address.id.text() != "*") checked = check_id(address.id.text());
  if (checked && find_invalid_utf8(address.id.text())) checked = invalid("the id is not UTF-8");
  return checked ? checked : at("the address " + quote(to_string(address)), checked.error());
}

Result<std::optional<StoredNode>> find_node(Workspace& workspace, const Address& address) {
  KITH_TRY(check_address(address));
  KITH_ASSIGN(const NodeRef ref, workspace.find(type_text(address), address.id.text()));
  KITH_ASSIGN(graph::Document document, workspace.document(ref));
  if (!document.payload) return std::nullopt;
  KITH_ASSIGN(Value payload, parse_msgpack(*document.payload));
  return StoredNode{address, std::move(payload), std::move(document.plugin_version)};
}

Result<> put_node(Workspace& workspace, const StoredNode& node, OnTaken on_taken) {
  const Address& address = node.address;
  KITH_TRY(check_address(address));
  Result<std::string> payload = payload_of(node);
  if (!payload) return at("the node " + quote(to_string(address)), payload.error());
  KITH_ASSIGN(const NodeRef ref, workspace.reach(type_text(address), address.id.text()));
  KITH_ASSIGN(graph::Document document, workspace.document(ref));
  if (document.payload) {
    KITH_ASSIGN(const Value former, parse_msgpack(*document.payload));
    const bool same_version =
        node.plugin_version.empty() || node.plugin_version == document.plugin_version;
    if (former == node.payload && same_version) return {};
    if (on_taken == OnTaken::refuse) {
      return taken("the node {} exists already, with another payload", quote(to_string(address)));
    }
  }
  KITH_TRY(check_not_streamed(address, document));
  document.payload = *std::move(payload);
  document.by_program = true;
  if (!node.plugin_version.empty()) document.plugin_version = node.plugin_version;
  workspace.transaction().put(ref, std::move(document));
  return {};
}

Result<bool> remove_node(Workspace& workspace, const Address& address) {
  KITH_TRY(check_address(address));
  KITH_ASSIGN(const NodeRef ref, workspace.find(type_text(address), address.id.text()));
  KITH_ASSIGN(const graph::Document document, workspace.document(ref));
  if (!document.payload) return false;
  KITH_TRY(check_not_streamed(address, document));
  for (const graph::Edge& edge : document.edges) {
    workspace.transaction().put(graph::Claim{edge, ref}, std::nullopt);
  }
  workspace.transaction().put(
      ref, graph::Document{.version = document.version, .provenance = document.provenance});
  return true;
}

}  // namespace kith::workspace
