#include "answers/writes/exclusions.hpp"

#include <absl/container/flat_hash_map.h>
#include <absl/hash/hash.h>

#include <algorithm>

#include "answers/fit/demands.hpp"
#include "base/text.hpp"

namespace kith::answers {
namespace {

using query::Datum;
using query::Exclusion;

/// The hashes that one scan of all objects keeps, at 16 bytes each.
constexpr std::size_t kept_hashes = 4'000'000;

class Values {
 public:
  Values(const Exclusion& exclusion, Objects& objects, Budget& budget)
      : exclusion_(exclusion), objects_(objects), budget_(budget) {}

  /// Gives `take` each record with each of its values: a tuple with an item for each pointer. Only
  /// a pointer that stands alone can be multi.
  template <class Take>
  void visit(const Records& records, const Take& take) {
    const std::vector<std::string>& names = exclusion_.pointers;
    for (const std::string& name : names) {
      if (!records.empty() && records[0]->type->find(name)->is_link())
        objects_.follow(pointers_to(records), name, false);
    }
    for (const RecordPtr& record : records) {
      std::vector<Datum> items(1);
      for (const std::string& name : std::span(names).subspan(1)) {
        query::Set values = part(*record, name);
        if (!values.empty()) items.push_back(std::move(values[0]));
      }
      if (items.size() < names.size()) continue;
      for (Datum& first : part(*record, names[0])) {
        budget_.tick();
        items[0] = std::move(first);
        take(record, query::datum_of(items));
      }
    }
  }

  [[noreturn]] void refuse(const Record& one, const Record& other, const Datum& value) {
    std::string names;
    std::string shown;
    for (std::size_t i = 0; i < exclusion_.pointers.size(); ++i) {
      const query::Pointer& pointer = *one.type->find(exclusion_.pointers[i]);
      const Datum& item = value.items()[i];
      names += (i > 0 ? ", " : "") + pointer.name;
      shown += i > 0 ? ", " : "";
      shown += pointer.is_link() ? address_of(*objects_.load({&item.object().node, 1}).at(0))
                                 : show(item, pointer.type);
    }
    if (exclusion_.pointers.size() > 1) {
      names = '(' + names + ')';
      shown = '(' + shown + ')';
    }
    const std::string& own = exclusion_.message;
    const std::string message = own.empty() ? names + " violates exclusivity constraint" : own;
    if (one.node == other.node)
      reject(query::Fault::constraint, {}, "{} ({} has {} twice)", message, address_of(one), shown);
    reject(query::Fault::constraint, {}, "{} ({} and {} both have {})", message, address_of(one),
           address_of(other), shown);
  }

  /// Refuses two that share a value.
  absl::flat_hash_map<Datum, RecordPtr, query::DatumHash> owners(const Records& records) {
    absl::flat_hash_map<Datum, RecordPtr, query::DatumHash> found;
    visit(records, [&](const RecordPtr& record, const Datum& value) {
      const auto [owner, added] = found.try_emplace(value, record);
      if (!added) refuse(*owner->second, *record, value);
    });
    return found;
  }

 private:
  static query::Set part(const Record& record, const std::string& name) {
    const query::Pointer& pointer = *record.type->find(name);
    query::Set values;
    if (pointer.is_link()) {
      for (const Linked& edge : *record.edges(name, false))
        values.push_back({query::Object{edge.record->node, nullptr}});
    } else {
      read_property(record, pointer, values);
    }
    return values;
  }

  const Exclusion& exclusion_;
  Objects& objects_;
  Budget& budget_;
};

/// The objects whose first pointer may have one of the values; nothing if only a scan can tell.
std::optional<Records> rivals(const Exclusion& exclusion, const query::Set& firsts,
                              Objects& objects) {
  const std::string& name = exclusion.pointers[0];
  if (!std::holds_alternative<query::Object>(firsts[0].value))
    return objects.by_index(exclusion.among, name, firsts);
  std::vector<NodeRef> nodes;
  for (const Datum& target : firsts) nodes.push_back(target.object().node);
  const Records targets = objects.load(nodes);
  objects.follow(pointers_to(targets), name, true);
  Records sources;
  for (const RecordPtr& target : targets) {
    for (const Linked& edge : *target->edges(name, true)) {
      if (std::ranges::count(exclusion.among, edge.record->type) > 0)
        sources.push_back(edge.record);
    }
  }
  std::ranges::sort(sources, {}, &Record::node);
  sources.erase(std::ranges::unique(sources, {}, &Record::node).begin(), sources.end());
  return sources;
}

using Hashed = std::pair<std::uint64_t, NodeRef>;

/// Sorts them, and compares the objects that share a hash.
void check_hashes(std::vector<Hashed>& hashes, Values& values, Objects& objects) {
  std::ranges::sort(hashes);
  for (std::size_t i = 1; i < hashes.size(); ++i) {
    for (std::size_t j = i; j-- > 0 && hashes[j].first == hashes[i].first;) {
      std::vector nodes{hashes[j].second};
      if (hashes[i].second != nodes[0]) nodes.push_back(hashes[i].second);
      values.owners(objects.load(nodes));
    }
  }
}

}  // namespace

void check_exclusion(const Exclusion& exclusion, const Records& records, Objects& objects,
                     Budget& budget) {
  Values values(exclusion, objects, budget);
  const auto owners = values.owners(records);
  if (owners.empty()) return;
  query::Set firsts;
  for (const auto& [value, owner] : owners) firsts.push_back(value.items()[0]);
  query::make_distinct(firsts);
  const auto compare = [&](const Records& others) {
    values.visit(others, [&](const RecordPtr& other, const Datum& value) {
      const auto owner = owners.find(value);
      if (owner != owners.end() && owner->second->node != other->node)
        values.refuse(*other, *owner->second, value);
    });
    return true;
  };
  const std::optional<Records> found = rivals(exclusion, firsts, objects);
  found ? compare(*found) : objects.scan(exclusion.among, compare);
}

// Each scan takes the hashes from `least` on, and gives up the upper half whenever it has too many.
void check_exclusion(const Exclusion& exclusion, Objects& objects, Budget& budget) {
  Values values(exclusion, objects, budget);
  for (std::uint64_t least = 0;;) {
    std::uint64_t most = UINT64_MAX;
    std::vector<Hashed> hashes;
    const auto take = [&](const RecordPtr& record, const Datum& value) {
      const std::uint64_t hash = absl::Hash<std::size_t>()(query::DatumHash()(value));
      if (hash < least || hash > most) return;
      hashes.emplace_back(hash, record->node);
      if (hashes.size() < kept_hashes) return;
      check_hashes(hashes, values, objects);
      most = hashes[kept_hashes / 2].first;
      std::erase_if(hashes, [&](const Hashed& each) { return each.first > most; });
    };
    objects.scan(exclusion.among, [&](const Records& records) {
      values.visit(records, take);
      return true;
    });
    check_hashes(hashes, values, objects);
    if (most == UINT64_MAX) return;
    least = most + 1;
  }
}

}  // namespace kith::answers
