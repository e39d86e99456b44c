#include "kith/collections.hpp"

#include "base/json.hpp"
#include "base/msgpack.hpp"
#include "base/text.hpp"
#include "library/graph_state.hpp"
#include "workspace/geo.hpp"
#include "workspace/sampling.hpp"

namespace kith::detail {
namespace {

using Entries = workspace::Collection;
using Item = AnyCollection::Item;

std::optional<Item> item_of(CollectionKind kind, const std::optional<graph::Entry>& entry) {
  if (!entry) return std::nullopt;
  return Item{workspace::decode_key(kind, entry->key), must(parse_msgpack(entry->value))};
}

Lazy<Item> items_of(const std::shared_ptr<GraphState>& graph, const Entries& entries,
                    workspace::Selection selection, bool reverse) {
  return Lazy<Item>(
      [graph, kind = entries.kind(),
       cursor = workspace::EntryCursor(entries, std::move(selection), reverse)]() mutable {
        return item_of(kind, must(cursor.next(graph->workspace())));
      });
}

workspace::Selection only(const Entries& entries, const Value& key) {
  return {{graph::Range::only(must(entries.key(key)))}};
}

}  // namespace

AnyCollection::AnyCollection(std::shared_ptr<GraphState> graph, CollectionKind kind,
                             std::string_view name)
    : graph_(std::move(graph)), id_(must(Entries::named(kind, name)).id()) {
  if (!graph_) raise(invalid("the graph has been moved from"));
}

AnyCollection::AnyCollection(std::shared_ptr<GraphState> graph, CollectionKind kind,
                             std::uint64_t handle)
    : graph_(std::move(graph)), id_(Entries(kind, workspace::HandleId{handle}).id()) {
  if (!graph_) raise(invalid("the graph has been moved from"));
  if (handle == 0)
    raise(fail(ErrorKind::not_found, "the handle names no {}", workspace::name_of(kind)));
}

void AnyCollection::set(const Value& key, const Value& value, const void* source) const {
  graph_->resolved.expect_unowned(source);
  must(Entries(id_).set(graph_->workspace(), key, value));
}

std::optional<Item> AnyCollection::entry(const Value& key) const {
  const Entries entries(id_);
  return item_of(entries.kind(), must(entries.get(graph_->workspace(), must(entries.key(key)))));
}

std::optional<Item> AnyCollection::end(bool last) const {
  const Entries entries(id_);
  return item_of(entries.kind(), must(entries.end_of(graph_->workspace(), {}, last)));
}

bool AnyCollection::contains(const Value& key) const {
  const Entries entries(id_);
  return must(entries.count(graph_->workspace(), only(entries, key))) > 0;
}

bool AnyCollection::remove(const Value& key) const {
  const Entries entries(id_);
  return must(entries.remove(graph_->workspace(), only(entries, key))) > 0;
}

std::uint64_t AnyCollection::size(const Value& from, const Value& to) const {
  const Entries entries(id_);
  return must(entries.count(graph_->workspace(), must(entries.between(from, to))));
}

std::uint64_t AnyCollection::remove(const Value& from, const Value& to) const {
  const Entries entries(id_);
  const std::uint64_t removed =
      must(entries.remove(graph_->workspace(), must(entries.between(from, to))));
  graph_->note_garbage();
  return removed;
}

Lazy<Item> AnyCollection::range(const Value& from, const Value& to, bool reverse) const {
  const Entries entries(id_);
  return items_of(graph_, entries, must(entries.between(from, to)), reverse);
}

Lazy<Item> AnyCollection::within(GeoPoint centre, double metres) const {
  return items_of(graph_, Entries(id_),
                  must(workspace::within(workspace::value_of(centre), metres)), false);
}

Table<Value> AnyCollection::sample(const std::vector<AnyCollection>& collections,
                                   const workspace::Sampling& sampling) {
  if (collections.empty()) raise(invalid("a sample needs at least one collection"));
  std::vector<Entries> all;
  for (const AnyCollection& collection : collections) {
    if (collection.graph_ != collections[0].graph_)
      raise(invalid("a sample's collections must be of one graph"));
    all.emplace_back(collection.id_);
  }
  return must(workspace::sample(collections[0].graph_->workspace(), all, sampling));
}

void AnyCollection::refuse(const Value& key, const GraphError& error) const {
  rethrow_at(fmt::format("{}, at {}", Entries(id_).name(), quote(to_json(key))), error);
}

}  // namespace kith::detail
