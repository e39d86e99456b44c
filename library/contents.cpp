#include "library/contents.hpp"

#include <algorithm>
#include <tuple>

#include "base/json.hpp"
#include "base/msgpack.hpp"
#include "base/text.hpp"
#include "workspace/edge_cursor.hpp"
#include "workspace/edges.hpp"
#include "workspace/forms.hpp"

namespace kith::detail {
namespace {

using workspace::OnTaken;
using workspace::StoredNode;
using workspace::Workspace;
using Entries = workspace::Collection;

constexpr int json_format = 1;

/// Of those that programs have made. A view keeps its own among them.
std::vector<Entries> collections_in(Workspace& workspace) {
  std::vector<Entries> collections;
  const Symbol type = workspace.transaction().find(workspace::collection_type);
  if (type == Symbol::none) return collections;
  auto cursor = must(workspace::RefCursor::open(workspace, std::vector(1, type)));
  for (auto refs = cursor.next(workspace); !refs.empty(); refs = cursor.next(workspace)) {
    for (std::string& id : must(workspace.read(graph::ask<graph::NameQuery>(refs)))) {
      Entries collection(std::move(id));
      const CollectionKind kind = collection.kind();
      if (kind == workspace::persistent_kind || workspace::kind_named(workspace::name_of(kind))) {
        collections.push_back(std::move(collection));
      }
    }
  }
  std::ranges::sort(collections, {}, &Entries::id);
  const auto repeated = std::ranges::unique(collections, {}, &Entries::id);
  collections.erase(repeated.begin(), repeated.end());
  return collections;
}

/// Stops, and gives false, if a visitor returns false.
bool visit_all(Workspace& workspace, const auto& on_node, const auto& on_edge,
               const auto& on_entry) {
  const auto all = [&](auto cursor, const auto& visit) {
    while (auto item = must(cursor.next(workspace))) {
      if constexpr (std::is_void_v<decltype(visit(*std::move(item)))>) {
        visit(*std::move(item));
      } else {
        if (!visit(*std::move(item))) return false;
      }
    }
    return true;
  };
  workspace.transaction().rely_on(graph::Extent{});
  return all(must(workspace::NodeCursor::open(workspace, {})), on_node) &&
         all(must(workspace::EdgeCursor::all(workspace, {})),
             [&](workspace::FoundEdge&& found) { return on_edge(std::move(found.edge)); }) &&
         std::ranges::all_of(collections_in(workspace), [&](const Entries& collection) {
           return all(workspace::EntryCursor(collection, {}),
                      std::bind_front(on_entry, collection));
         });
}

/// Whether it has the same value there; nothing if it has none.
std::optional<bool> has_entry(Workspace& workspace, const Entries& collection,
                              const graph::Entry& entry) {
  const auto own = must(collection.end_of(workspace, graph::Range::only(entry.key), false));
  if (!own) return std::nullopt;
  return own->value == entry.value ||
         must(parse_msgpack(own->value)) == must(parse_msgpack(entry.value));
}

void add_entry(Workspace& workspace, const Entries& collection, graph::Entry entry) {
  const std::optional<bool> same = has_entry(workspace, collection, entry);
  if (!same) return must(collection.put(workspace, {std::move(entry.key), std::move(entry.value)}));
  if (*same) return;
  if (collection.kind() == workspace::persistent_kind) {
    raise(taken("the node {} exists already, with another value", collection.id().substr(2)));
  }
  raise(taken("{} has another value at {} already", collection.name(),
              quote(to_json(workspace::decode_key(collection.kind(), entry.key)))));
}

bool has_node(GraphState& graph, const StoredNode& node) {
  auto own = must(workspace::find_node(graph.workspace(), node.address));
  return own && graph.upgraded(*std::move(own)).payload == node.payload;
}

Entries collection_in(const Value& json) {
  must(workspace::expect_members(json, "the collection", {"kind", "name", "handle", "entries"}));
  const CollectionKind kind = must(workspace::kind_named(json["kind"]));
  if (!json["handle"].is_null()) return {kind, must(workspace::parse_handle(json["handle"]))};
  return must(Entries::named(kind, must(workspace::read_text(json, "name"))));
}

/// Gives `read` each item of an array, and names the item in an error.
void read_items(const Value& object, std::string_view member,
                const std::function<void(const Value&)>& read) {
  const Value& items = object[member];
  if (items.is_null()) return;
  if (items.array() == nullptr)
    raise(invalid("{} is {}, and must be an array", member, items.type_name()));
  for (std::size_t i = 0; i < items.array()->size(); ++i) {
    try {
      read((*items.array())[i]);
    } catch (const GraphError& error) {
      rethrow_at(fmt::format("{}[{}]", member, i), error);
    }
  }
}

/// Writes the entries of each collection in turn.
struct EntriesAsJson {
  void add(const Entries& collection, const graph::Entry& entry) {
    const CollectionKind kind = collection.kind();
    Value value = must(parse_msgpack(entry.value));
    if (kind == workspace::persistent_kind) {
      values.emplace_back(
          Value::Object{{"handle", collection.id().substr(2)}, {"value", std::move(value)}});
      return;
    }
    Value key = workspace::decode_key(kind, entry.key);
    if (collection.id() == workspace::roots().id()) {
      roots.emplace_back(Value::Object{{"name", std::move(key)}, {"handle", std::move(value)}});
      return;
    }
    entries[collection.id()].emplace_back(Value::Array{std::move(key), std::move(value)});
  }

  [[nodiscard]] Value::Array collections() {
    Value::Array all;
    for (auto& [id, own] : entries) {
      const bool named = id[1] != '#';
      Value& json =
          all.emplace_back(Value::Object{{"kind", workspace::name_of(Entries(id).kind())},
                                         {named ? "name" : "handle", id.substr(named ? 1 : 2)}});
      json.set("entries", std::move(own));
    }
    return all;
  }

  Value::Array values;
  Value::Array roots;
  std::map<std::string, Value::Array> entries;
};

}  // namespace

graph::Transaction empty_transaction() {
  graph::Transaction transaction{graph::Snapshot()};
  transaction.stop_noting();
  return transaction;
}

void copy_contents(Workspace& from, Workspace& to) {
  visit_all(
      from, [&](const StoredNode& node) { must(workspace::put_node(to, node, OnTaken::refuse)); },
      [&](const Edge& edge) { must(workspace::put_edge(to, edge, OnTaken::refuse)); },
      [&](const Entries& collection, graph::Entry entry) {
        must(collection.put(to, {std::move(entry.key), std::move(entry.value)}));
      });
}

// A stored payload of an earlier version may be the same once it is upgraded.
void put_node(GraphState& graph, const StoredNode& node, OnTaken on_taken) {
  const Result<> put = workspace::put_node(graph.workspace(), node, on_taken);
  if (put || put.error().kind != ErrorKind::taken || !has_node(graph, node)) must(put);
}

void put_edge(GraphState& graph, const Edge& edge, OnTaken on_taken) {
  for (const Address* address : {&edge.address, &edge.source, &edge.target})
    std::ignore = graph.plugin_of(*address);
  must(workspace::put_edge(graph.workspace(), edge, on_taken));
}

void add_contents(GraphState& from, GraphState& to) {
  visit_all(
      from.settled(),
      [&](StoredNode node) {
        put_node(to, to.upgraded(from.upgraded(std::move(node))), OnTaken::refuse);
      },
      [&](const Edge& edge) { put_edge(to, edge, OnTaken::refuse); },
      [&](const Entries& collection, graph::Entry entry) {
        add_entry(to.workspace(), collection, std::move(entry));
      });
}

bool is_within(GraphState& part, GraphState& whole) {
  Workspace& other = whole.settled();
  return visit_all(
      part.settled(),
      [&](StoredNode node) { return has_node(whole, part.upgraded(std::move(node))); },
      [&](const Edge& edge) { return must(workspace::find_edge(other, edge)) == edge; },
      [&](const Entries& collection, const graph::Entry& entry) {
        return has_entry(other, collection, entry) == true;
      });
}

Value contents_as_json(GraphState& graph) {
  std::vector<StoredNode> nodes;
  std::vector<Edge> edges;
  EntriesAsJson entries;
  visit_all(
      graph.settled(), [&](StoredNode node) { nodes.push_back(graph.upgraded(std::move(node))); },
      [&](Edge edge) { edges.push_back(std::move(edge)); },
      [&](const Entries& collection, const graph::Entry& entry) {
        entries.add(collection, entry);
      });
  std::ranges::sort(nodes, {}, &StoredNode::address);
  std::ranges::sort(edges, {}, [](const Edge& edge) {
    return std::tie(edge.address, edge.source, edge.target, edge.target_relation);
  });

  Value::Array node_values;
  for (StoredNode& node : nodes) {
    Value& json =
        node_values.emplace_back(Value::Object{{"address", workspace::to_value(node.address)}});
    if (!node.plugin_version.empty()) json.set("version", node.plugin_version);
    json.set("payload", std::move(node.payload));
  }
  Value::Array edge_values;
  for (const Edge& edge : edges) edge_values.push_back(workspace::to_value(edge));
  Value json = Value::Object{{"kith_graph", json_format}};
  json.set("nodes", std::move(node_values));
  json.set("edges", std::move(edge_values));
  json.set("collections", entries.collections());
  json.set("persistent_nodes", std::move(entries.values));
  json.set("roots", std::move(entries.roots));
  return json;
}

void add_json(GraphState& graph, const Value& json) {
  using workspace::expect_members;
  if (json["kith_graph"].is_null())
    raise(invalid("the JSON is no graph: it has no \"kith_graph\""));
  if (json["kith_graph"] != Value(json_format)) {
    raise(invalid("the graph's JSON has format {}, and this library reads format {}",
                  quote(to_json(json["kith_graph"])), json_format));
  }
  must(
      expect_members(json, "the graph",
                     {"kith_graph", "nodes", "edges", "collections", "persistent_nodes", "roots"}));
  const auto add = [&](const Entries& collection, std::string key, const Value& value) {
    add_entry(graph.workspace(), collection, {std::move(key), must(workspace::stored_form(value))});
  };
  read_items(json, "nodes", [&](const Value& item) {
    must(expect_members(item, "the node", {"address", "version", "payload"}));
    const StoredNode node =
        graph.upgraded({must(workspace::read_address(item["address"])), item["payload"],
                        must(workspace::read_text(item, "version"))});
    std::ignore = graph.node_of(node);
    put_node(graph, node, OnTaken::refuse);
  });
  read_items(json, "edges", [&](const Value& item) {
    put_edge(graph, must(workspace::read_edge(item)), OnTaken::refuse);
  });
  read_items(json, "collections", [&](const Value& item) {
    const Entries collection = collection_in(item);
    read_items(item, "entries", [&](const Value& entry) {
      if (entry.array() == nullptr || entry.array()->size() != 2)
        refuse_value(entry, "[key, value]");
      add(collection, must(collection.key(entry.array()->front())), entry.array()->back());
    });
  });
  read_items(json, "persistent_nodes", [&](const Value& item) {
    must(expect_members(item, "the node", {"handle", "value"}));
    add(workspace::holder_of(must(workspace::parse_handle(item["handle"]))), workspace::content_key,
        item["value"]);
  });
  read_items(json, "roots", [&](const Value& item) {
    must(expect_members(item, "the root", {"name", "handle"}));
    add(workspace::roots(), must(workspace::roots().key(from_value<std::string>(item["name"]))),
        workspace::to_text(must(workspace::parse_handle(item["handle"]))));
  });
}

}  // namespace kith::detail
