#include "answers/writes/edits.hpp"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>

#include "base/msgpack.hpp"
#include "base/text.hpp"
#include "query/values/json_forms.hpp"
#include "workspace/workspace.hpp"

namespace kith::answers {
namespace {

using query::Assignment;
using query::Datum;
using query::Fault;
using query::Pointer;

void set_field(Value& map, const Pointer& property, const query::Set& values,
               const Record& record) {
  if (!property.multi && values.size() > 1) {
    reject(Fault::cardinality, {}, "more than one value for the single property {} of {}",
           quote(property.name), address_of(record));
  }
  if (values.empty()) {
    Value::Object members = *map.object();
    std::erase_if(members, [&](const auto& member) { return member.first == property.name; });
    map = std::move(members);
    return;
  }
  Value::Array items;
  items.reserve(values.size());
  for (const Datum& value : values) items.push_back(query::to_value(value, property.type));
  map.set(property.name, property.multi ? Value(std::move(items)) : std::move(items[0]));
}

/// `former` is null for a new edge. Fields that the schema does not declare always stay.
std::string properties_of(const Target& target, const std::string* former, Assignment assignment,
                          const Record& source, const Pointer& link) {
  if (link.properties.empty()) return former != nullptr ? *former : "";
  const bool had_some = former != nullptr && !former->empty();
  const Value before = had_some ? or_throw(parse_msgpack(*former)) : Value(Value::Object());
  Value map = before.object() != nullptr ? before : Value(Value::Object());
  const auto set_all = [&](const auto& properties) {
    for (const auto& [name, values] : properties) {
      if (const Pointer* property = link.find(name)) set_field(map, *property, values, source);
    }
  };
  if (former == nullptr || assignment == Assignment::assign) {
    for (const Pointer& property : link.properties) {
      if (!property.computed) set_field(map, property, {}, source);
    }
    set_all(target.defaults);
  }
  set_all(target.properties);
  if (had_some && map == before) return *former;
  return map.object()->empty() ? "" : packed(map, source);
}

}  // namespace

std::string packed(const Value& payload, const Record& record) {
  Result<std::string> bytes = workspace::stored_form(payload);
  if (!bytes)
    reject(Fault::value, {}, "{} cannot be stored: {}", address_of(record), bytes.error().message);
  return *std::move(bytes);
}

void edit_property(Value& payload, const Record& record, const Pointer& property, Edit edit) {
  if (edit.assignment == Assignment::assign)
    return set_field(payload, property, edit.values, record);
  query::Set values;
  read_property(record, property, values);
  if (edit.assignment == Assignment::add) {
    std::ranges::move(edit.values, std::back_inserter(values));
  } else {
    // Each value that is given takes away one.
    absl::flat_hash_map<Datum, std::ptrdiff_t, query::DatumHash> to_take;
    for (const Datum& value : edit.values) ++to_take[value];
    const auto is_gone = [&](const Datum& value) { return to_take[value]-- > 0; };
    values.erase(std::remove_if(values.begin(), values.end(), is_gone), values.end());
  }
  set_field(payload, property, values, record);
}

std::vector<Linked> edit_link(const std::vector<Linked>& former, const Record& source,
                              const Pointer& link, const Edit& edit) {
  absl::flat_hash_set<NodeRef> given;
  std::vector<Linked> edges;
  if (edit.assignment == Assignment::remove) {
    for (const Target& target : edit.targets) given.insert(target.record->node);
    std::ranges::copy_if(former, std::back_inserter(edges),
                         [&](const Linked& edge) { return !given.contains(edge.record->node); });
    return edges;
  }

  absl::flat_hash_map<NodeRef, std::size_t> places;
  for (std::size_t i = 0; i < former.size(); ++i) places[former[i].record->node] = i;
  if (edit.assignment == Assignment::add) edges = former;
  for (const Target& target : edit.targets) {
    if (!given.insert(target.record->node).second) continue;
    if (!allows(link, *target.record->type)) {
      reject(Fault::type, {}, "invalid target for link {} of {}: {} is no {}", quote(link.name),
             address_of(source), address_of(*target.record), name_of(link.type));
    }
    const auto place = places.find(target.record->node);
    const std::string* had = place == places.end() ? nullptr : &former[place->second].properties;
    Linked edge{target.record, &link, properties_of(target, had, edit.assignment, source, link)};
    if (had != nullptr && edit.assignment == Assignment::add) {
      edges[place->second] = std::move(edge);
    } else {
      edges.push_back(std::move(edge));
    }
  }
  return edges;
}

}  // namespace kith::answers
