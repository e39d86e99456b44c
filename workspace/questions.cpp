#include "workspace/questions.hpp"

#include "base/json.hpp"
#include "base/limits.hpp"
#include "base/msgpack.hpp"
#include "base/text.hpp"
#include "workspace/edge_cursor.hpp"
#include "workspace/edges.hpp"
#include "workspace/forms.hpp"
#include "workspace/geo.hpp"
#include "workspace/persistent_nodes.hpp"

namespace kith::workspace {
namespace {

constexpr std::size_t batch_items = 256;
constexpr std::size_t batch_bytes = 256 * limits::kib;
/// A script does not say when it leaves a range, so the oldest is forgotten.
constexpr std::size_t open_cursors = 1024;
/// About what a change takes beside its value.
constexpr std::size_t change_bytes = 48;

Value nothing() { return {}; }

Value handle_value(std::string_view kind, HandleId handle) {
  return Value::Object{{fmt::format("${}", kind), to_text(handle)}};
}

Value node_value(StoredNode node) {
  return Value::Object{{"address", to_value(node.address)}, {"payload", std::move(node.payload)}};
}

Result<Value> entry_value(CollectionKind kind, const std::optional<graph::Entry>& entry) {
  if (!entry) return Value();
  KITH_ASSIGN(Value value, parse_msgpack(entry->value));
  return Value::Object{{"key", decode_key(kind, entry->key)}, {"value", std::move(value)}};
}

bool is_set(const Value& flag) { return flag == Value(true); }

OnTaken on_taken(const Value& question) {
  return is_set(question["replace"]) ? OnTaken::replace : OnTaken::refuse;
}

Failure unknown(std::string_view op) {
  return invalid("the graph cannot be asked for {}", quote(op));
}

}  // namespace

Result<std::string> Questions::answer(std::string_view message,
                                      const std::function<Result<>()>& may_go_on) {
  Result<> went_on;
  workspace_.may_go_on = [&] { return went_on = may_go_on(); };
  Result<Value> outcome = parse_json(message).and_then([&](const Value& questions) {
    Result<Value> last = invalid("the graph was asked nothing");
    if (questions.array() == nullptr) return last;
    for (const Value& question : *questions.array()) {
      last = answer_one(question);
      if (!last) break;
    }
    return last;
  });
  workspace_.may_go_on = nullptr;
  KITH_TRY(went_on);
  if (bytes_written_ > limits::write_bytes) {
    return invalid("the function writes more than {} bytes", limits::write_bytes);
  }
  if (outcome) return R"({"answer":)" + to_json(*outcome) + '}';
  const ErrorKind kind = outcome.error().kind;
  if (kind != ErrorKind::invalid && kind != ErrorKind::not_found && kind != ErrorKind::taken) {
    return Failure(outcome.error());
  }
  return to_json(Value::Object{{"error", outcome.error().message}});
}

Result<Value> Questions::answer_one(const Value& question) {
  KITH_ASSIGN(const std::string op, read_text(question, "op"));
  if (op == "nothing") return Value();
  if (op == "next")
    return next_batch(static_cast<std::uint64_t>(whole_of(question["cursor"]).value_or(0)));
  if (op == "create") return create(question);
  if (op == "root") return root(question);
  if (op == "sample") return sample(question);
  if (!question["kind"].is_null()) return about_collection(op, question);
  if (!question["id"].is_null()) return about_handle(op, question);
  return asker_ == Asker::function ? about_graph(op, question) : unknown(op);
}

Result<> Questions::note_read(const Collection& collection) {
  if (asker_ == Asker::function || collections_read_.contains(collection.id())) return {};
  if (collections_read_.size() == limits::reduced_collections) {
    return invalid("one document may read at most {} collections and nodes",
                   limits::reduced_collections);
  }
  collections_read_.insert(collection.id());
  return {};
}

Result<> Questions::note_write(std::size_t bytes) {
  if (asker_ == Asker::reduce) return invalid("a reduce cannot change the graph");
  bytes_written_ += bytes + change_bytes;
  if (bytes_written_ <= limits::write_bytes) return {};
  return invalid("too much is written");
}

template <class Items, class Show>
Result<Value> Questions::open(Items items, Show show) {
  if (cursors_.size() == open_cursors) cursors_.erase(cursors_.begin());
  cursors_[++cursors_opened_] = [this, items = std::move(items),
                                 show]() mutable -> Result<std::optional<Value>> {
    KITH_ASSIGN(auto item, items.next(workspace_));
    if (!item) return std::nullopt;
    return show(*std::move(item));
  };
  return next_batch(cursors_opened_);
}

Result<Value> Questions::next_batch(std::uint64_t cursor) {
  auto taken = cursors_.extract(cursor);
  if (!taken) return invalid("more than {} ranges were left unfinished at once", open_cursors);
  Value::Array items;
  for (std::size_t bytes = 0; items.size() < batch_items && bytes < batch_bytes;) {
    KITH_ASSIGN(std::optional<Value> item, taken.mapped()());
    if (!item) return Value::Object{{"items", std::move(items)}, {"cursor", nullptr}};
    bytes += to_msgpack(items.emplace_back(*std::move(item))).size();
  }
  taken.key() = ++cursors_opened_;
  cursors_.insert(std::move(taken));
  return Value::Object{{"items", std::move(items)}, {"cursor", cursors_opened_}};
}

Result<Value> Questions::about_graph(std::string_view op, const Value& question) {
  if (op == "nodes") {
    KITH_ASSIGN(Filter filter, read_filter(question["filter"]));
    KITH_ASSIGN(NodeCursor nodes, NodeCursor::open(workspace_, std::move(filter)));
    return open(std::move(nodes), node_value);
  }
  if (op.find("edge") != std::string_view::npos) return about_edges(op, question);
  KITH_ASSIGN(const Address address, read_address(question["address"]));
  if (op == "address") return check_address(address).map([&] { return to_value(address); });
  if (op == "node") {
    KITH_ASSIGN(auto node, find_node(workspace_, address));
    return node ? node_value(*std::move(node)) : Value();
  }
  if (op == "neighbours") {
    KITH_ASSIGN(NeighbourOptions options, read_neighbour_options(question["options"]));
    KITH_ASSIGN(EdgeCursor edges, EdgeCursor::at(workspace_, address, std::move(options)));
    return open(std::move(edges), [](const FoundEdge& found) -> Value {
      return Value::Object{{"address", to_value(found.far())}, {"edge", to_value(found.edge)}};
    });
  }
  KITH_TRY(note_write(to_msgpack(question).size()));
  if (op == "remove_node") return remove_node(workspace_, address);
  if (op != "put_node") return unknown(op);
  KITH_TRY(put_node(workspace_, {address, question["payload"]}, on_taken(question)));
  nodes_written_.insert(address);
  return Value();
}

Result<Value> Questions::about_edges(std::string_view op, const Value& question) {
  if (op == "edges") {
    KITH_ASSIGN(Filter filter, read_filter(question["filter"]));
    KITH_ASSIGN(EdgeCursor edges, EdgeCursor::all(workspace_, std::move(filter)));
    return open(std::move(edges), [](const FoundEdge& found) { return to_value(found.edge); });
  }
  Edge edge;
  if (question["edge"].is_null()) {
    KITH_ASSIGN(edge.address, read_address(question["address"]));
    KITH_TRY(check_address(edge.address));
  } else {
    KITH_ASSIGN(edge, read_edge(question["edge"]));
  }
  if (op == "edge") {
    KITH_ASSIGN(const auto found, find_edge(workspace_, edge));
    return found ? to_value(*found) : Value();
  }
  KITH_TRY(note_write(to_msgpack(question).size()));
  if (op == "remove_edge") return remove_edge(workspace_, edge);
  return op == "put_edge" ? put_edge(workspace_, edge, on_taken(question)).map(nothing)
                          : unknown(op);
}

Result<Value> Questions::about_handle(std::string_view op, const Value& question) {
  KITH_ASSIGN(const HandleId handle, parse_handle(question["id"]));
  KITH_TRY(note_read(holder_of(handle)));
  if (op == "resolve") return resolve(workspace_, handle);
  KITH_TRY(note_write(to_msgpack(question).size()));
  if (op == "destroy") return destroy(workspace_, handle);
  return op == "assign" ? assign(workspace_, handle, question["value"]).map(nothing) : unknown(op);
}

Result<Value> Questions::create(const Value& question) {
  KITH_TRY(note_write(to_msgpack(question).size()));
  if (question["kind"].is_null()) {
    KITH_ASSIGN(const HandleId handle, workspace::create(workspace_, question["value"]));
    return handle_value("node", handle);
  }
  KITH_ASSIGN(const CollectionKind kind, kind_named(question["kind"]));
  KITH_ASSIGN(const HandleId handle, unused_handle(workspace_, kind));
  return handle_value(name_of(kind), handle);
}

Result<Value> Questions::root(const Value& question) {
  KITH_ASSIGN(const std::string name, read_text(question, "name"));
  KITH_TRY(note_read(roots()));
  KITH_ASSIGN(std::optional<HandleId> handle, find_root(workspace_, name));
  if (handle) KITH_TRY(note_read(holder_of(*handle)));
  if (!handle && asker_ == Asker::function) {
    KITH_TRY(note_write(name.size()));
    KITH_ASSIGN(handle, create_root(workspace_, name, Value()));
  }
  return handle ? handle_value("node", *handle) : Value();
}

Result<Collection> Questions::collection_of(const Value& which) {
  KITH_ASSIGN(const CollectionKind kind, kind_named(which["kind"]));
  KITH_ASSIGN(const std::string name, read_text(which, "name"));
  const auto with_handle = [&](HandleId handle) { return Collection(kind, handle); };
  KITH_ASSIGN(Collection collection, which["id"].is_null()
                                         ? Collection::named(kind, name)
                                         : parse_handle(which["id"]).map(with_handle));
  KITH_TRY(note_read(collection));
  return collection;
}

Result<Value> Questions::about_collection(std::string_view op, const Value& question) {
  KITH_ASSIGN(const Collection collection, collection_of(question));
  const auto show = std::bind_front(entry_value, collection.kind());
  const bool reverse = is_set(question["reverse"]);
  if (op == "set") {
    KITH_TRY(note_write(to_msgpack(question["key"]).size() + to_msgpack(question["value"]).size()));
    return collection.set(workspace_, question["key"], question["value"]).map(nothing);
  }
  if (op == "end") return collection.end_of(workspace_, {}, reverse).and_then(show);

  Selection selection;
  if (op == "entry" || op == "has" || op == "remove") {
    KITH_ASSIGN(const std::string key, collection.key(question["key"]));
    if (op == "entry") return collection.get(workspace_, key).and_then(show);
    selection.ranges = {graph::Range::only(key)};
  } else if (op == "radius" && collection.kind() == CollectionKind::geo) {
    KITH_ASSIGN(selection, within(question["centre"], question["metres"]));
  } else {
    KITH_ASSIGN(selection, collection.between(question["from"], question["to"]));
  }
  if (op == "range" || op == "radius")
    return open(EntryCursor(collection, std::move(selection), reverse), show);
  KITH_ASSIGN(const std::uint64_t count, collection.count(workspace_, selection));
  if (op == "size") return count;
  if (op == "has") return count > 0;
  if (op != "remove" && op != "remove_range") return unknown(op);
  KITH_TRY(note_write(count * change_bytes));
  KITH_TRY(collection.remove(workspace_, selection));
  return op == "remove" ? Value(count > 0) : Value(count);
}

Result<Value> Questions::sample(const Value& question) {
  std::vector<Collection> collections;
  if (const Value::Array* given = question["collections"].array()) {
    for (const Value& which : *given) {
      KITH_ASSIGN(Collection collection, collection_of(which));
      collections.push_back(std::move(collection));
    }
  }
  KITH_ASSIGN(const Sampling sampling, read_sampling(question["options"]));
  KITH_ASSIGN(Table<Value> table, workspace::sample(workspace_, collections, sampling));
  Value::Array rows;
  for (auto& [key, values, local_time] : table) {
    Value& row = rows.emplace_back(Value::Object());
    row.set("key", std::move(key));
    row.set("values", std::move(values));
    if (!local_time.empty()) row.set("local_time", std::move(local_time));
  }
  return rows;
}

}  // namespace kith::workspace
