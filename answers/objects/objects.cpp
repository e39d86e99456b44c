#include "answers/objects/objects.hpp"

#include <absl/container/flat_hash_set.h>

#include <algorithm>

#include "answers/objects/indexes.hpp"
#include "answers/objects/reads.hpp"
#include "answers/objects/scan.hpp"

namespace kith::answers {
namespace {

using graph::Direction;
using query::ObjectType;
using query::Pointer;

constexpr std::size_t first_batch = 64;
constexpr std::size_t batch_payload_bytes = 4 * limits::mib;

/// A list that an object of one type has of a link.
struct Way {
  const ObjectType* near = nullptr;
  Symbol far{};
  const Pointer* link = nullptr;
};

const Pointer* stored_link(const ObjectType& type, std::string_view name) {
  const Pointer* link = type.find(name);
  return link != nullptr && link->is_link() && !link->computed ? link : nullptr;
}

}  // namespace

class Objects::Reader {
 public:
  Reader(Objects& owner, const query::Schema& schema, Reads from)
      : reads(std::move(from)), owner_(owner), schema_(schema) {}

  RecordPtr make(NodeRef node, const ObjectType& type, std::string payload) {
    auto record = std::make_shared<Record>();
    record->node = node;
    record->type = &type;
    record->payload = std::move(payload);
    record->reader = &owner_;
    return record;
  }

  /// Null for each that is no object.
  Records load(std::span<const NodeRef> nodes) {
    Records records(nodes.size());
    for (std::size_t done = 0; done < nodes.size();) {
      for (graph::Document& document : reads.documents(nodes.subspan(done))) {
        const ObjectType* type = document.payload ? type_for(type_of(nodes[done])) : nullptr;
        if (type != nullptr) records[done] = make(nodes[done], *type, *std::move(document.payload));
        ++done;
      }
    }
    return records;
  }

  /// Each object once.
  Records find(std::vector<graph::RefQuery> addresses) {
    const std::vector<NodeRef> nodes = reads.refs(addresses);
    Records records = load(nodes);
    absl::flat_hash_set<NodeRef> seen;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      if (!records[i]) continue;
      records[i]->id = std::move(addresses[i].address.id);
      if (nodes.size() > 1 && !seen.insert(nodes[i]).second) records[i] = nullptr;
    }
    std::erase(records, nullptr);
    return records;
  }

  void follow(std::span<Record* const> records, std::string_view link, Direction direction) {
    const bool backward = direction == Direction::in;
    const Symbol label = reads.symbol(link);
    Ways ways;
    std::vector<graph::ListQuery> queries;
    std::vector<Asked> asked;
    queries.reserve(records.size());
    asked.reserve(records.size());
    for (Record* record : records) {
      if (record->edges(link, backward) != nullptr) continue;
      record->followed.push_back({link, backward});
      if (label == Symbol::none) continue;
      if (std::ranges::find(ways, record->type, &Way::near) == ways.end())
        add_ways(ways, *record->type, link, backward);
      reads.rely_on(graph::Extent::edges_of(record->node, direction));
      for (const Way& way : ways) {
        if (way.near != record->type || way.far == Symbol::none) continue;
        queries.push_back({record->node, direction, label, way.far});
        asked.push_back({record, way.link});
      }
    }
    const auto lists = reads.read(queries);
    link_all(asked, lists);
    describe(asked, label, direction);
  }

  Reads reads;

 private:
  using Ways = absl::InlinedVector<Way, 4>;

  /// For whom a list is read. Its edges go to the record's last `followed`.
  struct Asked {
    Record* record = nullptr;
    const Pointer* link = nullptr;
  };

  const ObjectType* type_for(Symbol symbol) {
    for (const auto& [known, type] : types_) {
      if (known == symbol) return type;
    }
    const ObjectType* type = stored_type(schema_, reads.snapshot().symbols().text(symbol));
    return types_.emplace_back(symbol, type).second;
  }

  /// It adds one that leads nowhere too, so that the type counts as known.
  void add_ways(Ways& ways, const ObjectType& near, std::string_view name, bool backward) const {
    ways.push_back({&near});
    const Pointer* own = backward ? nullptr : stored_link(near, name);
    for (const ObjectType& far : schema_.types) {
      if (far.is_abstract) continue;
      const Pointer* link = backward ? stored_link(far, name) : own;
      if (link != nullptr && allows(*link, backward ? near : far))
        ways.push_back({&near, reads.symbol(far.stored_name), link});
    }
  }

  void link_all(const std::vector<Asked>& asked,
                const std::vector<graph::ListQuery::Answer>& lists) {
    std::vector<NodeRef> nodes;
    for (const auto& list : lists) nodes.insert(nodes.end(), list.begin(), list.end());
    std::ranges::sort(nodes);
    nodes.erase(std::ranges::unique(nodes).begin(), nodes.end());
    const Records far = load(nodes);
    for (std::size_t i = 0; i < lists.size(); ++i) {
      std::vector<Linked>& edges = asked[i].record->followed.back().edges;
      if (edges.empty()) edges.reserve(lists[i].size());
      reads.budget().tick(lists[i].size());
      for (const NodeRef node : lists[i]) {
        const auto place = std::ranges::lower_bound(nodes, node) - nodes.begin();
        if (const RecordPtr& record = far[static_cast<std::size_t>(place)])
          edges.push_back({record, asked[i].link});
      }
    }
  }

  /// Only the edges that are marked as having properties have their claims read.
  void describe(const std::vector<Asked>& asked, Symbol label, Direction direction) {
    std::vector<Record*> records;
    std::vector<graph::StepQuery> steps;
    for (const auto& [record, link] : asked) {
      if (link->properties.empty() || record->followed.back().edges.empty()) continue;
      if (!records.empty() && records.back() == record) continue;
      records.push_back(record);
      steps.push_back({record->node, direction, label, true});
    }
    const auto described = reads.read(steps);
    std::vector<std::pair<graph::Edge, Linked*>> wanted;
    for (std::size_t i = 0; i < records.size(); ++i) {
      for (Linked& edge : records[i]->followed.back().edges) {
        const graph::Neighbour far{label, Symbol::none, edge.record->node};
        if (std::ranges::binary_search(described[i], far))
          wanted.emplace_back(graph::edge_between(records[i]->node, direction, far), &edge);
      }
    }
    in_batches(wanted, [&](auto batch) {
      std::vector<graph::ClaimsQuery> queries;
      queries.reserve(batch.size());
      for (const auto& each : batch) queries.push_back({each.first});
      auto claims = reads.read(queries);
      for (std::size_t i = 0; i < batch.size(); ++i) {
        const auto claim = std::ranges::find_if(claims[i], [](const graph::StoredClaim& each) {
          return (graph::term_bits(each.payload) & raw(graph::Terms::described)) != 0;
        });
        if (claim != claims[i].end()) batch[i].second->properties = std::move(claim->payload);
      }
    });
  }

  Objects& owner_;
  const query::Schema& schema_;
  absl::InlinedVector<std::pair<Symbol, const ObjectType*>, 8> types_;
};

Objects::Objects(const query::Schema& schema, const graph::Snapshot& snapshot, Budget& budget,
                 graph::Transaction* noting)
    : reader_(std::make_unique<Reader>(*this, schema, Reads(snapshot, budget, noting))) {}

Objects::~Objects() = default;

bool Objects::scan(const query::TypeSet& types, const RecordSink& sink) {
  Records batch;
  std::size_t size = first_batch;
  std::size_t bytes = 0;
  const auto flush = [&] {
    const bool more = batch.empty() || sink(batch);
    batch.clear();
    bytes = 0;
    size = std::min(2 * size, batch_size);
    return more;
  };
  for (const ObjectType* type : types) {
    const PayloadSink take = [&](NodeRef node, std::string&& payload) {
      bytes += payload.size();
      batch.push_back(reader_->make(node, *type, std::move(payload)));
      return (batch.size() < size && bytes < batch_payload_bytes) || flush();
    };
    Reads& reads = reader_->reads;
    if (!scan_documents(reads, reads.symbol(type->stored_name), take)) return false;
  }
  return flush();
}

Records Objects::load(std::span<const NodeRef> nodes) {
  Records records = reader_->load(nodes);
  std::erase(records, nullptr);
  return records;
}

Records Objects::by_id(const query::TypeSet& types, query::Elements ids) {
  absl::InlinedVector<Symbol, 4> symbols;
  for (const ObjectType* type : types) {
    const Symbol symbol = reader_->reads.symbol(type->stored_name);
    if (symbol != Symbol::none) symbols.push_back(symbol);
  }
  std::vector<graph::RefQuery> addresses;
  for (const query::Datum& id : ids) {
    reader_->reads.budget().tick(symbols.size());
    for (const Symbol symbol : symbols) addresses.push_back({{symbol, id.text()}});
  }
  return reader_->find(std::move(addresses));
}

std::optional<Records> Objects::by_index(const query::TypeSet& types, std::string_view property,
                                         query::Elements values) {
  auto addresses = look_up(reader_->reads, types, property, values);
  if (!addresses) return std::nullopt;
  return reader_->find(*std::move(addresses));
}

void Objects::name(std::span<Record* const> records) {
  in_batches(records, [&](std::span<Record* const> batch) {
    absl::InlinedVector<Record*, 16> unnamed;
    std::vector<graph::NameQuery> queries;
    for (Record* record : batch) {
      if (!record->id.empty()) continue;
      if (queries.empty()) queries.reserve(batch.size());
      unnamed.push_back(record);
      queries.push_back({record->node});
    }
    std::vector<std::string> ids = reader_->reads.read(queries);
    for (std::size_t i = 0; i < ids.size(); ++i) unnamed[i]->id = std::move(ids[i]);
  });
}

void Objects::follow(std::span<Record* const> records, std::string_view link, bool backward) {
  in_batches(records, [&](std::span<Record* const> batch) {
    reader_->follow(batch, link, backward ? Direction::in : Direction::out);
  });
}

std::vector<Record*> pointers_to(const Records& records) {
  std::vector<Record*> pointers;
  pointers.reserve(records.size());
  for (const RecordPtr& record : records) pointers.push_back(record.get());
  return pointers;
}

}  // namespace kith::answers
