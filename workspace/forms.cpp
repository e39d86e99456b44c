#include "workspace/forms.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/json.hpp"
#include "base/names.hpp"
#include "base/text.hpp"

namespace kith::workspace {
namespace {

Result<std::string> read_id_text(const Value& value) {
  if (const std::string* text = value.string()) return *text;
  if (real_of(value) || value.boolean() != nullptr) return to_json(value);
  return invalid("an id is a string, a number or an object of these, not {}", value.type_name());
}

Result<std::vector<IdField>> read_fields(const Value& value) {
  std::vector<IdField> fields;
  if (value.is_null()) return fields;
  if (value.object() == nullptr)
    return invalid("fields is {}, and must be an object", value.type_name());
  for (const auto& [name, member] : *value.object()) {
    KITH_ASSIGN(std::string text, read_id_text(member));
    fields.emplace_back(name, std::move(text));
  }
  return fields;
}

Result<std::string> read_namespace(const Value& object) {
  return read_text(object, "namespace").map([](std::string name) {
    return name == default_namespace ? "" : std::move(name);
  });
}

/// The index of the member's value among `names`, or `otherwise` if it is absent.
template <class Choice>
Result<Choice> read_choice(const Value& object, std::string_view member,
                           std::initializer_list<std::string_view> names, Choice otherwise) {
  if (object[member].is_null()) return otherwise;
  KITH_ASSIGN(const std::string name, read_text(object, member));
  const auto* found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<Choice>(found - names.begin());
  return invalid("{} is {}, and must be one of: {}", member, quote(name), fmt::join(names, ", "));
}

template <class Number>
Result<std::optional<Number>> read_whole(const Value& object, std::string_view member) {
  const Value& value = object[member];
  if (value.is_null()) return std::nullopt;
  if (value.integer() != nullptr && std::in_range<Number>(*value.integer())) {
    return static_cast<Number>(*value.integer());
  }
  return invalid("{} is {}, and must be a whole number, 0 or more", member, quote(to_json(value)));
}

}  // namespace

Result<> expect_members(const Value& value, std::string_view what,
                        std::initializer_list<std::string_view> known) {
  if (value.object() == nullptr)
    return invalid("{} is {}, and must be an object", what, value.type_name());
  for (const auto& [name, member] : *value.object()) {
    if (std::ranges::find(known, name) != known.end()) continue;
    return invalid("{} has the unknown key {}; it takes: {}", what, quote(name),
                   fmt::join(known, ", "));
  }
  return {};
}

Result<std::string> read_text(const Value& object, std::string_view member) {
  const Value& value = object[member];
  if (value.is_null()) return "";
  if (value.string() != nullptr) return *value.string();
  return invalid("{} is {}, and must be a string", member, value.type_name());
}

Value to_value(const Address& address) {
  return Value::Object{
      {"namespace", address.name_space}, {"type", address.type}, {"id", address.id.text()}};
}

Value to_value(const Edge& edge) {
  Value value = Value::Object{{"address", to_value(edge.address)},
                              {"source", to_value(edge.source)},
                              {"target", to_value(edge.target)},
                              {"payload", edge.payload}};
  if (!edge.target_relation.empty()) value.set("target_relation", edge.target_relation);
  if (!edge.condition.empty()) value.set("condition", edge.condition);
  return value;
}

Result<Id> read_id(const Value& value) {
  if (value.object() == nullptr) return read_id_text(value);
  return read_fields(value);
}

Result<Address> read_address(const Value& value, std::string* relation) {
  Address address;
  if (const std::string* text = value.string()) {
    const std::size_t colon = text->find(':');
    if (colon == std::string::npos) return invalid("the address {} is not 'type:id'", quote(*text));
    std::string id = text->substr(colon + 1);
    if (const std::size_t hash = id.rfind('#'); relation != nullptr && hash != std::string::npos) {
      *relation = id.substr(hash + 1);
      KITH_TRY(check_name("the relation", *relation));
      id.resize(hash);
    }
    return Address{"", text->substr(0, colon), std::move(id)};
  }
  if (value.object() == nullptr) {
    return invalid("an address is 'type:id' or {{namespace, type, id}}, not {}", value.type_name());
  }
  if (relation != nullptr) {
    KITH_TRY(expect_members(value, "the address", {"namespace", "type", "id", "relation"}));
    KITH_ASSIGN(*relation, read_text(value, "relation"));
  } else {
    KITH_TRY(expect_members(value, "the address", {"namespace", "type", "id"}));
  }
  KITH_ASSIGN(address.name_space, read_namespace(value));
  KITH_ASSIGN(address.type, read_text(value, "type"));
  if (!value["id"].is_null()) {
    KITH_ASSIGN(address.id, read_id(value["id"]));
  }
  return address;
}

Result<Edge> read_edge(const Value& value) {
  KITH_TRY(
      expect_members(value, "the edge",
                     {"address", "source", "target", "payload", "target_relation", "condition"}));
  Edge edge;
  KITH_ASSIGN(edge.address, read_address(value["address"]));
  KITH_ASSIGN(edge.source, read_address(value["source"]));
  KITH_ASSIGN(edge.target, read_address(value["target"], &edge.target_relation));
  if (edge.target_relation.empty()) {
    KITH_ASSIGN(edge.target_relation, read_text(value, "target_relation"));
  }
  KITH_ASSIGN(edge.condition, read_text(value, "condition"));
  edge.payload = value["payload"];
  return edge;
}

Result<Filter> read_filter(const Value& value) {
  Filter filter;
  if (value.is_null()) return filter;
  KITH_TRY(expect_members(value, "the filter", {"namespace", "type", "fields"}));
  if (!value["namespace"].is_null()) {
    KITH_ASSIGN(filter.name_space, read_namespace(value));
  }
  if (!value["type"].is_null()) {
    KITH_ASSIGN(filter.type, read_text(value, "type"));
  }
  KITH_ASSIGN(filter.fields, read_fields(value["fields"]));
  return filter;
}

Result<NeighbourOptions> read_neighbour_options(const Value& value) {
  KITH_TRY(expect_members(value, "the argument of neighbours", {"direction", "node", "edge"}));
  NeighbourOptions options;
  KITH_ASSIGN(options.direction,
              read_choice(value, "direction", {"in", "out", "any"}, options.direction));
  KITH_ASSIGN(options.node, read_filter(value["node"]));
  KITH_ASSIGN(options.edge, read_filter(value["edge"]));
  return options;
}

Result<Sampling> read_sampling(const Value& value) {
  KITH_TRY(expect_members(
      value, "the sample",
      {"from", "to", "mode", "rows", "step", "months", "max_dephasing", "time_zone"}));
  Sampling sampling{value["from"], value["to"]};
  KITH_ASSIGN(
      sampling.mode,
      read_choice(value, "mode", {"fixed", "fixed_reg", "adaptative", "dense"}, sampling.mode));
  KITH_ASSIGN(const auto rows, read_whole<std::size_t>(value, "rows"));
  KITH_ASSIGN(const auto months, read_whole<unsigned>(value, "months"));
  sampling.rows = rows.value_or(sampling.rows);
  sampling.months = months.value_or(0);
  KITH_ASSIGN(sampling.step, read_whole<std::int64_t>(value, "step"));
  KITH_ASSIGN(sampling.max_dephasing, read_whole<std::int64_t>(value, "max_dephasing"));
  KITH_ASSIGN(sampling.time_zone, read_text(value, "time_zone"));
  return sampling;
}

}  // namespace kith::workspace
