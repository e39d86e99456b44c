#include "workspace/workspace.hpp"

#include <cmath>

#include "base/limits.hpp"
#include "base/msgpack.hpp"
#include "base/names.hpp"
#include "base/text.hpp"

namespace kith::workspace {
namespace {

constexpr std::size_t remembered_collections = 4096;
/// Leaves room for what a graph's JSON, or a message to a script, puts around a value.
constexpr std::size_t deepest_value = limits::value_depth - 8;

Result<> check_text(std::string_view text) {
  if (!find_invalid_utf8(text)) return {};
  return invalid("the string {} is not UTF-8", quote(text));
}

Result<> check_within(const Value& value, std::size_t depth) {
  if (depth > deepest_value) return invalid("the value has more than {} levels", deepest_value);
  if (const std::string* text = value.string()) return check_text(*text);
  if (const auto* real = std::get_if<double>(&value.variant()); real && !std::isfinite(*real)) {
    return invalid("the number {} cannot be stored; use null", *real);
  }
  if (const Value::Array* items = value.array()) {
    for (const Value& item : *items) KITH_TRY(check_within(item, depth + 1));
  } else if (const Value::Object* members = value.object()) {
    for (const auto& [name, member] : *members) {
      KITH_TRY(check_text(name));
      KITH_TRY(check_within(member, depth + 1));
    }
  }
  return {};
}

}  // namespace

std::string type_text(const Address& address) {
  return graph::TypeName{address.name_space, address.type}.text();
}

Result<> check_type(const Address& address) {
  if (address.name_space == default_namespace) {
    return invalid("the default namespace is written as an empty one");
  }
  if (!address.name_space.empty()) KITH_TRY(check_name("the namespace", address.name_space));
  return check_name("the type", address.type);
}

Address address_of(const graph::Symbols& symbols, Symbol type) {
  const auto name = graph::TypeName::parse(symbols.text(type));
  return {std::string(name.name_space), std::string(name.type)};
}

bool admits(const Filter& filter, const graph::Symbols& symbols, Symbol type) {
  const auto name = graph::TypeName::parse(symbols.text(type));
  return name.type.find('#') == std::string_view::npos &&
         (!filter.name_space || *filter.name_space == name.name_space) &&
         (!filter.type || *filter.type == name.type);
}

Result<> check_value(const Value& value) { return check_within(value, 0); }

Result<std::string> stored_form(const Value& value) {
  KITH_TRY(check_value(value));
  std::string bytes = to_msgpack(value);
  if (bytes.size() <= limits::entry_value_bytes) return bytes;
  return invalid("the value has {} bytes, and the limit is {}", bytes.size(),
                 limits::entry_value_bytes);
}

// A transaction names even what it finds absent, so that it can rely on that.
Result<NodeRef> Workspace::find(const std::string& type, const std::string& id) {
  const Symbol symbol = transaction_.find(type);
  if (symbol == Symbol::none) return NodeRef::none;
  const std::vector address(1, graph::RefQuery{{symbol, id}});
  KITH_ASSIGN(const auto refs,
              transaction_.notes() ? block_on(transaction_.refs(address)) : read(address));
  return refs[0];
}

Result<NodeRef> Workspace::reach(const std::string& type, const std::string& id) {
  if (symbols().find(type) == Symbol::none) KITH_TRY(transaction_.intern({type}));
  KITH_ASSIGN(const NodeRef node, find(type, id));
  if (graph::is_provisional(node)) return node;
  if (node != NodeRef::none) {
    // A scan goes by the snapshot's counts, and so would miss a ref that was given since.
    const NodeRef first = make_ref(type_of(node), partition_of(node), 0);
    if (!ref_counts_.contains(first)) {
      KITH_ASSIGN(const auto count, transaction_.view().catalog(
                                        graph::ref_count_key(type_of(node), partition_of(node))));
      ref_counts_[first] = count ? ByteReader(*count).varint() : 0;
    }
    if (counter_of(node) < ref_counts_[first]) return node;
  }
  return transaction_.name({symbols().find(type), id});
}

Result<NodeRef> Workspace::find_collection(const std::string& id) {
  if (const auto known = collections_.find(id); known != collections_.end())
    return known->second.node;
  KITH_ASSIGN(const NodeRef node, find(collection_type, id));
  remember(id, {node, false});
  return node;
}

Result<NodeRef> Workspace::reach_collection(const std::string& id) {
  const auto known = collections_.find(id);
  if (known != collections_.end() && known->second.writable) return known->second.node;
  KITH_ASSIGN(const NodeRef node, reach(collection_type, id));
  remember(id, {node, true});
  return node;
}

void Workspace::remember(const std::string& id, Known known) {
  if (collections_.size() >= remembered_collections) collections_.clear();
  collections_[id] = known;
}

Result<graph::Document> Workspace::document(NodeRef node) {
  if (node == NodeRef::none) return graph::Document();
  const std::vector nodes(1, node);
  KITH_ASSIGN(auto stored, block_on(transaction_.documents(nodes)));
  return std::move(stored[0]);
}

Result<graph::ClaimsQuery::Answer> Workspace::claims(const graph::Edge& edge) {
  const std::vector edges(1, edge);
  KITH_ASSIGN(auto stored, block_on(transaction_.claims(edges)));
  return std::move(stored[0]);
}

void Workspace::undo(graph::Transaction::Mark mark) {
  transaction_.undo(std::move(mark));
  summaries.clear();
}

}  // namespace kith::workspace
