#include "answers/objects/indexes.hpp"

#include <xxhash.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "answers/objects/reads.hpp"
#include "graph/node_scan.hpp"
#include "graph/overlay.hpp"
#include "workspace/index_states.hpp"

namespace kith::answers {
namespace {

using query::Datum;
using query::ObjectType;
using workspace::IndexState;
using Phase = IndexState::Phase;

/// Of a longer value, a key has so many bytes and a hash.
constexpr std::size_t kept_value_bytes = 48;
/// Beyond one for each value. All that is found is held at once, whereas a scan streams.
constexpr std::size_t most_hits = 50'000;
constexpr std::size_t read_bytes = 8 * limits::mib;

std::uint64_t stable_hash(std::string_view bytes) {
  return XXH3_64bits(bytes.data(), bytes.size());
}

void put_type(std::string& out, const query::Type& type) {
  if (type.kind == query::Kind::enumeration) {
    for (const std::string& label : type.scalar->labels) put_bytes(out, label);
  }
  put_varint(out, raw(type.kind));
  put_varint(out, type.items.size());
  for (const query::Type& item : type.items) put_type(out, item);
  for (const std::string& name : type.names) put_bytes(out, name);
}

/// Equal values give equal bytes. This is a part of the stored format.
struct ValueWriter {
  std::string& out;

  void operator()(bool value) const { out += value ? '1' : '0'; }
  void operator()(std::int64_t value) const {
    put_fixed(out, static_cast<std::uint64_t>(value), sizeof value);
  }
  void operator()(double value) const {
    if (value != 0 && !std::isnan(value))
      put_fixed(out, std::bit_cast<std::uint64_t>(value), sizeof value);
  }
  void operator()(const std::string& value) const { out += value; }
  void operator()(const query::Decimal& value) const {
    std::string_view digits = value.digits;
    if (digits.find_first_not_of("-0.") == std::string_view::npos) return;
    if (digits.find('.') != std::string_view::npos) {
      digits = digits.substr(0, digits.find_last_not_of('0') + 1);
      if (digits.ends_with('.')) digits.remove_suffix(1);
    }
    out += digits;
  }
  void operator()(const query::Json& value) const { put_json(*value); }
  void operator()(const query::Items& items) const {
    for (const Datum& item : *items) std::visit(*this, item.value);
  }
  void operator()(const query::Object& /*object*/) const {}

  void put_json(const Value& value) const {
    std::visit(
        [&]<class T>(const T& held) {
          if constexpr (std::is_same_v<T, std::string> || std::is_same_v<T, bool>) {
            (*this)(held);
          } else if constexpr (std::is_arithmetic_v<T>) {
            (*this)(static_cast<double>(held));
          } else if constexpr (std::is_same_v<T, Value::Array>) {
            for (const Value& item : held) put_json(item);
          } else if constexpr (std::is_same_v<T, Value::Object>) {
            std::map<std::string_view, const Value*> members;
            for (const auto& [name, member] : held) members[name] = &member;
            for (const auto& [name, member] : members) put_json(*member);
          }
        },
        value.variant());
  }
};

/// No prefix starts another.
std::string key_prefix(const Datum& value) {
  std::string bytes;
  std::visit(ValueWriter{bytes}, value.value);
  if (bytes.size() > kept_value_bytes) {
    const std::uint64_t hash = stable_hash(bytes);
    bytes.resize(kept_value_bytes);
    put_fixed(bytes, hash, sizeof hash);
  }
  std::string prefix;
  put_bytes(prefix, bytes);
  return prefix;
}

std::string id_in(std::string_view key) {
  ByteReader in(key);
  in.bytes();
  return std::string(in.rest());
}

bool is_indexed(const query::Pointer& pointer) {
  return pointer.indexed && is_stored(pointer) && !pointer.is_link();
}

void put_difference(graph::Transaction& transaction, NodeRef node, const Index& index,
                    const Rewrite& rewrite) {
  const std::vector<std::string> former = index.keys(rewrite.former, rewrite.id);
  const std::vector<std::string> keys = index.keys(rewrite.payload, rewrite.id);
  for (const std::string& key : former) {
    if (!std::ranges::binary_search(keys, key)) transaction.put(node, graph::EntryChange{key});
  }
  for (const std::string& key : keys) {
    if (!std::ranges::binary_search(former, key))
      transaction.put(node, graph::EntryChange{key, ""});
  }
}

/// Of one type's documents.
Task<Result<>> update_changed(graph::Transaction& transaction, const ObjectType& type,
                              std::span<const NodeRef> nodes) {
  const graph::Snapshot stored = transaction.view().with(std::shared_ptr<const graph::Overlay>());
  while (!nodes.empty()) {
    const auto batch = nodes.first(std::min(nodes.size(), batch_size));
    const auto queries = graph::ask<graph::DocumentQuery>(batch);
    const auto names = graph::ask<graph::NameQuery>(batch);
    KITH_CO_ASSIGN(const auto former, co_await stored.read(queries, read_bytes));
    KITH_CO_ASSIGN(const auto ids, co_await transaction.view().read(names));
    std::vector<graph::Document> documents(former.size());
    std::vector<Rewrite> rewrites;
    for (std::size_t i = 0; i < former.size(); ++i) {
      transaction.overlay().adjust(queries[i], documents[i]);
      if (former[i].payload == documents[i].payload) continue;
      Rewrite& rewrite = rewrites.emplace_back(Rewrite{&type, ids[i], {}, {}});
      if (former[i].payload) rewrite.former = *former[i].payload;
      if (documents[i].payload) rewrite.payload = *documents[i].payload;
    }
    KITH_CO_TRY(co_await update_indexes(transaction, rewrites));
    nodes = nodes.subspan(former.size());
  }
  co_return {};
}

}  // namespace

std::string Index::id() const {
  std::string form(1, property->multi ? '*' : '1');
  put_type(form, property->type);
  return fmt::format("{} {} {:x}", type->stored_name, property->name, stable_hash(form));
}

std::vector<std::string> Index::keys(std::string_view payload, std::string_view object_id) const {
  query::Set values;
  try {
    read_field(payload, *property, values);
  } catch (const query::Refusal&) {
    return {};
  }
  std::vector<std::string> found;
  found.reserve(values.size());
  for (const Datum& value : values) found.push_back(key_prefix(value).append(object_id));
  std::ranges::sort(found);
  found.erase(std::ranges::unique(found).begin(), found.end());
  return found;
}

std::vector<Index> indexes_of(const ObjectType& type) {
  std::vector<Index> indexes;
  for (const query::Pointer& pointer : type.pointers) {
    if (!type.is_abstract && is_indexed(pointer)) indexes.push_back({&type, &pointer});
  }
  return indexes;
}

std::vector<Index> indexes_of(const query::Schema& schema) {
  std::vector<Index> indexes;
  for (const ObjectType& type : schema.types) {
    std::ranges::copy(indexes_of(type), std::back_inserter(indexes));
  }
  return indexes;
}

std::optional<std::vector<graph::RefQuery>> look_up(Reads& reads, const query::TypeSet& types,
                                                    std::string_view property,
                                                    query::Elements values) {
  const Symbol index_type = reads.symbol(workspace::index_type);
  if (index_type == Symbol::none) return std::nullopt;
  std::vector<graph::RefQuery> indexes{{{index_type, workspace::index_states_id}}};
  for (const ObjectType* type : types) {
    const query::Pointer* pointer = type->find(property);
    if (pointer == nullptr || !is_indexed(*pointer)) return std::nullopt;
    indexes.push_back({{index_type, Index{type, pointer}.id()}});
  }
  const std::vector<NodeRef> nodes = reads.refs(indexes);

  // The states come first, and each later query has the type of what it finds.
  std::vector<graph::EntriesQuery> queries;
  std::vector<Symbol> found_types(types.size());
  for (std::size_t i = 1; i < indexes.size(); ++i)
    queries.push_back({nodes[0], graph::Range::only(indexes[i].address.id)});
  for (const Datum& value : values) {
    reads.budget().tick(types.size());
    const graph::Range range = graph::Range::under(key_prefix(value));
    for (std::size_t i = 0; i < types.size(); ++i) {
      queries.push_back({nodes[i + 1], range, false, batch_size});
      found_types.push_back(reads.symbol(types[i]->stored_name));
    }
  }
  std::vector<graph::RefQuery> addresses;
  for (std::size_t next = 0; next < queries.size();) {
    for (const graph::EntryBatch& batch : reads.entries(std::span(queries).subspan(next))) {
      const std::size_t i = next++;
      if (i < types.size()) {
        if (batch.entries.empty() ||
            IndexState::decode(batch.entries[0].value).phase != Phase::ready) {
          return std::nullopt;
        }
        continue;
      }
      const Symbol type = found_types[i];
      for (const graph::Entry& entry : batch.entries)
        addresses.push_back({{type, id_in(entry.key)}});
      if (addresses.size() > values.size() + most_hits) return std::nullopt;
      if (!batch.full) continue;
      graph::EntriesQuery rest = queries[i];
      rest.range.first = graph::Range::after(batch.entries.back().key);
      queries.push_back(std::move(rest));
      found_types.push_back(type);
    }
  }
  return addresses;
}

Task<Result<>> update_indexes(graph::Transaction& transaction, std::span<const Rewrite> rewrites) {
  std::set<const ObjectType*> types;
  for (const Rewrite& rewrite : rewrites) types.insert(rewrite.type);
  std::vector<Index> indexes;
  for (const ObjectType* type : types)
    std::ranges::copy(indexes_of(*type), std::back_inserter(indexes));
  // Without the symbol, no index has been asked for.
  const Symbol symbol = indexes.empty() ? Symbol::none : transaction.find(workspace::index_type);
  if (symbol == Symbol::none) co_return {};
  std::vector<graph::RefQuery> addresses;
  addresses.reserve(indexes.size());
  for (const Index& index : indexes) addresses.push_back({{symbol, index.id()}});
  KITH_CO_ASSIGN(const auto nodes, co_await transaction.refs(addresses));
  for (std::size_t i = 0; i < indexes.size(); ++i) {
    for (const Rewrite& rewrite : rewrites) {
      if (rewrite.type == indexes[i].type)
        put_difference(transaction, nodes[i], indexes[i], rewrite);
    }
  }
  co_return {};
}

Task<Result<>> update_indexes(graph::Transaction& transaction, const query::Schema& schema) {
  std::map<Symbol, std::pair<const ObjectType*, std::vector<NodeRef>>> changed;
  for (const Index& index : indexes_of(schema)) {
    changed[transaction.view().symbols().find(index.type->stored_name)].first = index.type;
  }
  if (changed.empty()) co_return {};
  for (const NodeRef node : transaction.overlay().changed_documents()) {
    const auto found = changed.find(type_of(node));
    if (found != changed.end()) found->second.second.push_back(node);
  }
  for (const auto& [symbol, documents] : changed) {
    KITH_CO_TRY(co_await update_changed(transaction, *documents.first, documents.second));
  }
  co_return {};
}

Task<Result<>> request_indexes(graph::Transaction& transaction, const query::Schema& schema) {
  KITH_CO_ASSIGN(workspace::IndexStates unwanted,
                 co_await workspace::index_states(transaction.view()));
  for (const Index& index : indexes_of(schema)) {
    const std::string id = index.id();
    const auto known = unwanted.extract(id);
    if (known && known.mapped().phase != Phase::dropped) continue;
    const std::vector type{transaction.find(index.type->stored_name)};
    KITH_CO_ASSIGN(const auto nodes, graph::NodeScan::of(transaction.view(), type));
    const IndexState state{nodes.done() ? Phase::ready : Phase::clearing};
    if (nodes.done()) transaction.rely_on(graph::Extent::documents_of(type[0]));
    KITH_CO_TRY(co_await workspace::put_index_state(transaction, id, state));
  }
  const IndexState dropped{Phase::dropped};
  for (const auto& [id, state] : unwanted) {
    KITH_CO_TRY(co_await workspace::put_index_state(transaction, id, dropped));
  }
  co_return {};
}

}  // namespace kith::answers
