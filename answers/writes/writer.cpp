#include "answers/writes/writer.hpp"

#include <absl/container/flat_hash_map.h>
#include <unistd.h>

#include <algorithm>
#include <deque>

#include "answers/fit/demands.hpp"
#include "answers/objects/indexes.hpp"
#include "answers/writes/deletion.hpp"
#include "answers/writes/edits.hpp"
#include "answers/writes/exclusions.hpp"
#include "answers/writes/relinks.hpp"
#include "base/invariant.hpp"
#include "base/msgpack.hpp"
#include "base/names.hpp"
#include "base/text.hpp"
#include "query/values/texts.hpp"
#include "workspace/workspace.hpp"

namespace kith::answers {
namespace {

using query::Fault;
using query::ObjectType;
using query::Pointer;

/// An object that the statement creates or changes.
struct Pending {
  enum class Origin : std::uint8_t { stored, given_id, random_id };

  Origin origin{};
  /// It has no payload, and holds the stored links as they are needed.
  RecordPtr before;
  RecordPtr after{};
  /// The pointers that were edited; for a created object, all stored ones once it is finished.
  std::vector<const Pointer*> touched{};
  bool writes_document = false;

  [[nodiscard]] bool touches(std::string_view name) const {
    return std::ranges::count(touched, name, &Pointer::name) > 0;
  }
};

std::string random_uuid() {
  std::string bytes(16, '\0');
  const int failure = getentropy(bytes.data(), bytes.size());
  KITH_INVARIANT(failure == 0);
  bytes[6] = static_cast<char>((bytes[6] & 0x0f) | 0x40);
  bytes[8] = static_cast<char>((bytes[8] & 0x3f) | 0x80);
  return query::uuid_text(bytes);
}

RecordPtr copy_without_links(const Record& record) {
  return std::make_shared<Record>(Record{record.node, record.type, record.payload, record.id});
}

[[noreturn]] void refuse_taken(const Record& record) {
  reject(Fault::constraint, {}, "id violates exclusivity constraint ({} exists already)",
         address_of(record));
}

}  // namespace

class Writer::Changes {
 public:
  Changes(const query::Schema& schema, graph::Transaction& transaction, Objects& objects,
          Budget& budget)
      : schema_(schema),
        transaction_(transaction),
        objects_(objects),
        reads_(transaction.view(), budget, &transaction),
        demands_(schema, objects, budget) {}

  RecordPtr create(const ObjectType& type, std::string id) {
    reads_.budget().tick();
    const bool random = id.empty();
    if (random) id = random_uuid();
    if (const Result<> sound = check_id(id); !sound)
      reject(Fault::value, {}, "{}", sound.error().message);
    const std::vector address(1, graph::RefQuery{{intern(type.stored_name), id}});
    const NodeRef node = random ? transaction_.name(address[0].address) : reads_.refs(address)[0];
    const Record record{node, &type, to_msgpack(Value::Object()), std::move(id)};
    if (places_.contains(node)) refuse_taken(record);
    Pending& pending = add({random ? Pending::Origin::random_id : Pending::Origin::given_id,
                            copy_without_links(record), copy_without_links(record)});
    pending.writes_document = true;
    return pending.after;
  }

  // Which links will be edited is not known yet, so the first edit of each reads it for all.
  void prepare(std::span<Record* const> records) {
    objects_.name(records);
    const auto batch = std::make_shared<Records>();
    for (const Record* record : records) {
      if (!prepared_.try_emplace(record->node, batch, batch->size()).second) continue;
      batch->push_back(
          std::make_shared<Record>(Record{record->node, record->type, {}, record->id}));
    }
  }

  RecordPtr change(const RecordPtr& record, std::vector<Edit> edits) {
    reads_.budget().tick();
    if (removed_.contains(record->node)) return nullptr;
    Pending* pending = open(*record);
    const RecordPtr next = copy_without_links(*pending->after);
    for (const Record::Followed& followed : pending->after->followed) {
      if (!followed.backward && pending->touches(followed.link)) next->followed.push_back(followed);
    }
    std::optional<Value> payload;
    for (Edit& edit : edits) {
      const Pointer* pointer = record->type->find(edit.pointer);
      if (pointer == nullptr || !is_stored(*pointer)) {
        reject(Fault::query, {}, "{} of {} is not stored, so it cannot be set", quote(edit.pointer),
               address_of(*next));
      }
      if (!pending->touches(pointer->name)) pending->touched.push_back(pointer);
      if (pointer->is_link()) {
        std::vector<Linked>& edges = edges_of(*pending, *next, *pointer);
        reads_.budget().tick(edges.size() + edit.targets.size());
        edges = edit_link(edges, *next, *pointer, edit);
        continue;
      }
      if (!payload) payload = or_throw(parse_msgpack(next->payload));
      reads_.budget().tick(edit.values.size());
      edit_property(*payload, *next, *pointer, std::move(edit));
      pending->writes_document = true;
    }
    if (payload) next->payload = packed(*payload, *next);
    return pending->after = next;
  }

  void remove(const RecordPtr& record) {
    if (removed_.insert(record->node).second) removals_.push_back(record->node);
  }

  // Deletions and what several objects decide together are tested on the changed graph.
  void finish() {
    if (!pending_.empty() || !removals_.empty()) transaction_.rely_on({graph::Section::project});
    std::vector<Pending*> kept;
    kept.reserve(pending_.size());
    for (Pending& pending : pending_) kept.push_back(&pending);
    std::vector<Relink> relinks;
    for (Pending* pending : kept) complete(*pending);
    in_batches(kept, [&](std::span<Pending*> batch) { write_documents(batch); });
    for (const Pending* pending : kept) check_alone(*pending, relinks);
    in_batches(relinks, [&](auto batch) { write_relinks(batch, transaction_, reads_); });
    const auto deleted =
        delete_objects(std::exchange(removals_, {}), schema_, transaction_, objects_, reads_);
    std::erase_if(kept, [&](const Pending* each) { return deleted.contains(each->after->node); });
    check_together(kept);
    pending_.clear();
    places_.clear();
    prepared_.clear();
    removed_.clear();
  }

  std::set<Address> written;

 private:
  Symbol intern(const std::string& text) {
    if (transaction_.find(text) == Symbol::none) or_throw(transaction_.intern({text}));
    return transaction_.find(text);
  }

  Pending& add(Pending pending) {
    Pending& added = pending_.emplace_back(std::move(pending));
    places_[added.before->node] = &added;
    return added;
  }

  Pending* open(Record& record) {
    if (const auto known = places_.find(record.node); known != places_.end()) return known->second;
    Record* const alone = &record;
    if (record.id.empty() || !prepared_.contains(record.node)) prepare({&alone, 1});
    const auto& [batch, place] = prepared_.at(record.node);
    return &add({Pending::Origin::stored, (*batch)[place], copy_without_links(record)});
  }

  /// The node of a given id can have had edges as a phantom.
  const std::vector<Linked>& stored_edges(const Pending& pending, const Pointer& link) {
    Record* const before = pending.before.get();
    if (before->edges(link.name, false) != nullptr) return *before->edges(link.name, false);
    if (pending.origin == Pending::Origin::random_id) {
      before->followed.push_back({link.name});
    } else if (pending.origin == Pending::Origin::given_id) {
      objects_.follow({&before, 1}, link.name, false);
    } else {
      objects_.follow(pointers_to(*prepared_.at(before->node).first), link.name, false);
    }
    return *before->edges(link.name, false);
  }

  std::vector<Linked>& edges_of(const Pending& pending, Record& record, const Pointer& link) {
    for (Record::Followed& followed : record.followed) {
      if (!followed.backward && followed.link == link.name) return followed.edges;
    }
    record.followed.push_back({link.name, false, stored_edges(pending, link)});
    return record.followed.back().edges;
  }

  /// Reads what is still needed of the graph as it was.
  void complete(Pending& pending) {
    if (pending.origin == Pending::Origin::stored) return;
    pending.touched.clear();
    for (const Pointer& pointer : pending.after->type->pointers) {
      if (!is_stored(pointer)) continue;
      pending.touched.push_back(&pointer);
      if (!pointer.is_link()) continue;
      stored_edges(pending, pointer);
      edges_of(pending, *pending.after, pointer);
    }
  }

  void write_documents(std::span<Pending*> batch) {
    std::vector<const Pending*> writing;
    std::vector<NodeRef> nodes;
    for (const Pending* pending : batch) {
      if (!pending->writes_document) continue;
      writing.push_back(pending);
      nodes.push_back(pending->after->node);
    }
    for (std::size_t done = 0; done < nodes.size();) {
      const auto documents = reads_.documents(std::span(nodes).subspan(done));
      std::vector<Rewrite> rewrites;
      for (const graph::Document& former : documents) {
        const Pending& pending = *writing[done++];
        const Record& record = *pending.after;
        if (former.payload && pending.origin != Pending::Origin::stored) refuse_taken(record);
        check_not_streamed(record, former, "change the properties of");
        if (former.payload == record.payload) continue;
        rewrites.push_back({record.type, record.id, {}, record.payload});
        if (former.payload) rewrites.back().former = *former.payload;
        graph::Document document = former;
        document.payload = record.payload;
        document.by_program = true;
        transaction_.put(record.node, std::move(document));
        Address address = workspace::address_of(reads_.snapshot().symbols(), type_of(record.node));
        address.id = record.id;
        written.insert(std::move(address));
      }
      reads_.wait(update_indexes(transaction_, rewrites));
    }
  }

  void check_alone(const Pending& pending, std::vector<Relink>& relinks) {
    const Record& record = *pending.after;
    for (const Pointer* pointer : pending.touched) {
      if (!pointer->is_link()) {
        demands_.check_property(record, *pointer);
        continue;
      }
      const std::vector<Linked>& stored = *pending.before->edges(pointer->name, false);
      const std::vector<Linked>& edges = *record.edges(pointer->name, false);
      Demands::check_count(record, *pointer, edges);
      reads_.budget().tick(stored.size() + edges.size());
      for (const Relink& relink : relinks_between(stored, edges, record, intern(pointer->name))) {
        if (relink.next != nullptr) demands_.check_edge(record, *relink.next);
        relinks.push_back(relink);
      }
    }
  }

  void check_together(const std::vector<Pending*>& changed) {
    std::map<std::pair<std::size_t, std::size_t>, Records> excluding;
    for (const Pending* pending : changed) {
      const ObjectType& type = *pending->after->type;
      if (type.rules.empty() && type.exclusions.empty()) continue;
      const RecordPtr record = copy_without_links(*pending->after);
      for (const query::Rule& rule : type.rules) demands_.check_rule(record, rule);
      for (std::size_t i = 0; i < type.exclusions.size(); ++i) {
        const auto touched = [&](const std::string& name) { return pending->touches(name); };
        if (pending->origin != Pending::Origin::stored ||
            std::ranges::any_of(type.exclusions[i].pointers, touched)) {
          excluding[{type.index, i}].push_back(record);
        }
      }
    }
    for (const auto& [place, records] : excluding) {
      check_exclusion(schema_.types[place.first].exclusions[place.second], records, objects_,
                      reads_.budget());
    }
  }

  const query::Schema& schema_;
  graph::Transaction& transaction_;
  Objects& objects_;
  Reads reads_;
  Demands demands_;
  std::deque<Pending> pending_;
  absl::flat_hash_map<NodeRef, Pending*> places_;
  /// The batch that has each one's `before`, and its place there.
  absl::flat_hash_map<NodeRef, std::pair<std::shared_ptr<Records>, std::size_t>> prepared_;
  absl::flat_hash_set<NodeRef> removed_;
  std::vector<NodeRef> removals_;
};

Writer::Writer(const query::Schema& schema, graph::Transaction& transaction, Objects& objects,
               Budget& budget)
    : changes_(std::make_unique<Changes>(schema, transaction, objects, budget)) {}

Writer::~Writer() = default;

RecordPtr Writer::create(const ObjectType& type, std::string id) {
  return changes_->create(type, std::move(id));
}

void Writer::prepare(std::span<Record* const> records) { changes_->prepare(records); }

RecordPtr Writer::change(const RecordPtr& record, std::vector<Edit> edits) {
  return changes_->change(record, std::move(edits));
}

void Writer::remove(const RecordPtr& record) { changes_->remove(record); }

void Writer::finish() { changes_->finish(); }

const std::set<Address>& Writer::written() const { return changes_->written; }

}  // namespace kith::answers
