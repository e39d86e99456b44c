#include "sinks/reader.hpp"

#include "base/json.hpp"
#include "base/run_loop.hpp"

namespace kith::sinks {
namespace {

/// The partitions whose feeds are read together, unless one page is likely to fill the batch.
constexpr std::size_t feeds_at_once = 16;

}  // namespace

Result<Batch> Reader::feed(const graph::Snapshot& snapshot, graph::Lane lane, std::size_t most,
                           Progress& progress) {
  const auto all = progress.ask<graph::FeedQuery>(snapshot.symbols().find(symbol_), lane);
  Turn& turn = turns_[lane == graph::Lane::prompt ? 0 : 1];
  Batch batch;
  for (std::size_t left = all.size(); left > 0 && !batch.full(most);) {
    std::vector<graph::FeedQuery> queries;
    for (; left > 0 && queries.size() < (turn.deep ? 1 : feeds_at_once); --left) {
      queries.push_back(all[(turn.partition + queries.size()) % all.size()]);
    }
    KITH_ASSIGN(auto pages, block_on(snapshot.read(queries)));
    for (std::size_t i = 0; i < pages.size() && !batch.full(most); ++i) {
      for (graph::FeedEntry& entry : pages[i]) {
        if (batch.full(most)) break;
        progress.places[Progress::index(lane, turn.partition, all.size())] = entry.position;
        add(snapshot, entry.position.node, std::move(entry.json), batch);
      }
      turn.partition = (turn.partition + 1) % all.size();
    }
  }
  turn.deep = batch.full(most);
  KITH_TRY(name(snapshot, batch.items));
  return batch;
}

Result<Batch> Reader::documents(const graph::Snapshot& snapshot,
                                std::span<const NodeRef> nodes) const {
  KITH_ASSIGN(auto documents, derived(snapshot, nodes));
  Batch batch;
  for (std::size_t i = 0; i < documents.size() && !batch.full(nodes.size()); ++i) {
    const Revision changed_at = documents[i].changed_at;
    if (changed_at == Revision{}) batch.unknown.push_back(nodes[i]);
    if (changed_at == Revision{} || changed_at > snapshot.revision()) {
      ++batch.seen;
    } else {
      add(snapshot, nodes[i], std::move(documents[i].json), batch);
    }
  }
  KITH_TRY(name(snapshot, batch.items));
  return batch;
}

Result<Batch> Reader::strays(const graph::Snapshot& snapshot, std::span<const Held> held) const {
  std::vector<graph::RefQuery> addresses;
  for (const Held& each : held) addresses.push_back({address_of(snapshot, each.key)});
  KITH_ASSIGN(const auto nodes, block_on(snapshot.read(addresses)));
  Batch batch;
  while (batch.seen < held.size()) {
    KITH_ASSIGN(const auto documents, derived(snapshot, std::span(nodes).subspan(batch.seen)));
    for (const graph::Derived& document : documents) {
      const std::size_t i = batch.seen++;
      if (document.json || document.changed_at > snapshot.revision()) continue;
      batch.items.push_back(
          {.node = nodes[i], .key = held[i].key, .stray_version = held[i].version});
    }
  }
  return batch;
}

graph::Answers<graph::DerivedQuery> Reader::derived(const graph::Snapshot& snapshot,
                                                    std::span<const NodeRef> nodes) const {
  const Symbol view = snapshot.symbols().find(symbol_);
  std::vector<graph::DerivedQuery> queries;
  for (const NodeRef node : nodes) queries.push_back({view, node});
  return block_on(snapshot.read(queries, Batch::most_bytes));
}

void Reader::add(const graph::Snapshot& snapshot, NodeRef node, std::optional<std::string> json,
                 Batch& batch) const {
  ++batch.seen;
  const std::string_view name_space =
      graph::TypeName::parse(snapshot.symbols().text(type_of(node))).name_space;
  if (name_space_ && name_space != *name_space_) return;
  batch.bytes += json ? json->size() : 0;
  batch.items.push_back(
      {.node = node, .name_space = std::string(name_space), .json = std::move(json)});
}

Result<> Reader::name(const graph::Snapshot& snapshot, std::span<Item> items) const {
  std::vector<graph::NameQuery> queries;
  for (const Item& item : items) queries.push_back({item.node});
  KITH_ASSIGN(auto ids, block_on(snapshot.read(queries)));
  for (std::size_t i = 0; i < items.size(); ++i) {
    const std::string_view type = snapshot.symbols().text(type_of(items[i].node));
    items[i].key = key_of(type, ids[i]);
    if (view_.alias != nullptr && type != view_.type()) items[i].subtype = type;
    items[i].id = std::move(ids[i]);
  }
  return {};
}

// Two namespaces, or two subtypes, can use one id, and must not overwrite each other in one
// destination.
std::string Reader::key_of(std::string_view type, const std::string& id) const {
  if (view_.alias != nullptr) {
    return type == view_.type() ? id : to_json(Value::Object{{"type", type}, {"id", id}});
  }
  const std::string_view name_space = graph::TypeName::parse(type).name_space;
  if (name_space_ || name_space.empty()) return id;
  return to_json(Value::Object{{"namespace", name_space}, {"id", id}});
}

graph::Address Reader::address_of(const graph::Snapshot& snapshot, const std::string& key) const {
  const bool of_alias = view_.alias != nullptr;
  const auto type_in = [&](std::string_view name_space) {
    return graph::TypeName{name_space, view_.type()}.text();
  };
  const Value parts = key.starts_with('{') ? parse_json(key).value_or(Value()) : Value();
  const std::string* place = parts[of_alias ? "type" : "namespace"].string();
  const std::string* id = parts["id"].string();
  if (place != nullptr && id != nullptr) {
    const std::string type = of_alias ? *place : type_in(*place);
    const Symbol symbol = snapshot.symbols().find(type);
    if (symbol != Symbol::none && key_of(type, *id) == key) return {symbol, *id};
  }
  return {snapshot.symbols().find(type_in(of_alias ? "" : name_space_.value_or(""))), key};
}

}  // namespace kith::sinks
