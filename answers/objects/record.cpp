#include "answers/objects/record.hpp"

#include <algorithm>
#include <bit>

#include <fmt/format.h>

#include "answers/objects/fields.hpp"
#include "answers/objects/objects.hpp"
#include "base/json.hpp"
#include "base/msgpack.hpp"
#include "base/text.hpp"
#include "query/values/json_forms.hpp"

namespace kith::answers {
namespace {

using query::Fault;
using query::Kind;
using Head = Fields::Head;
using Form = Head::Form;

query::Datum decode(std::string_view bytes, const query::Type& type) {
  const Head head = Fields(bytes).head();
  if (type.kind == Kind::str && head.form == Form::text) return {std::string(head.text)};
  if (type.kind == Kind::int64 && head.form == Form::integer)
    return {static_cast<std::int64_t>(head.number)};
  if (type.kind == Kind::float64 && head.form == Form::real)
    return {std::bit_cast<double>(head.number)};
  if (type.kind == Kind::boolean && head.form == Form::boolean) return {head.number != 0};
  return query::from_value(or_throw(parse_msgpack(bytes)), type);
}

}  // namespace

const std::vector<Linked>* Record::edges(std::string_view link, bool backward) const {
  for (const Followed& each : followed) {
    if (each.backward == backward && each.link == link) return &each.edges;
  }
  return nullptr;
}

const query::ObjectType* stored_type(const query::Schema& schema, std::string_view stored_name) {
  const auto found = std::ranges::find_if(schema.types, [&](const query::ObjectType& type) {
    return !type.is_abstract && type.stored_name == stored_name;
  });
  return found == schema.types.end() ? nullptr : &*found;
}

bool allows(const query::Pointer& link, const query::ObjectType& target) {
  return std::ranges::any_of(link.type.members, [&](const auto& bases) {
    return std::ranges::all_of(bases, [&](const auto* base) { return target.extends(*base); });
  });
}

std::string address_of(const Record& record) {
  Record named{.node = record.node, .id = record.id};
  Record* const pointer = &named;
  if (record.reader != nullptr) record.reader->name({&pointer, 1});
  return quote(record.type->stored_name + ':' + named.id);
}

void read_field(std::string_view map, const query::Pointer& property, query::Set& values) {
  const std::string_view field = Fields(map).member(property.name);
  if (field.empty()) return;
  Fields in(field);
  const Head head = in.head();
  if (head.form == Form::null) return;
  if (!property.multi || head.form != Form::array)
    return values.push_back(decode(field, property.type));
  for (std::uint64_t left = head.number; left > 0 && !in.ended(); --left) {
    values.push_back(decode(in.value(), property.type));
  }
}

bool append_plain_property(const Record& record, const query::Pointer& property,
                           std::string& json) {
  if (property.multi) return false;
  const Head head = Fields(Fields(record.payload).member(property.name)).head();
  if (property.type.kind == Kind::str && head.form == Form::text) {
    append_json_string(json, head.text);
  } else if (property.type.kind == Kind::int64 && head.form == Form::integer) {
    const fmt::format_int digits(static_cast<std::int64_t>(head.number));
    json.append(digits.data(), digits.size());
  } else {
    return false;
  }
  return true;
}

void read_property(const Record& record, const query::Pointer& property, query::Set& values) {
  try {
    read_field(record.payload, property, values);
  } catch (const query::Refusal& refusal) {
    reject(Fault::value, {}, "the field {} of {} does not fit its type: {}", quote(property.name),
           address_of(record), refusal.what());
  }
}

void read_property(const Linked& edge, const query::Pointer& property, query::Set& values) {
  try {
    read_field(edge.properties, property, values);
  } catch (const query::Refusal& refusal) {
    reject(Fault::value, {}, "the property {} of a link {} with {} does not fit its type: {}",
           quote(property.name), quote(edge.link->name), address_of(*edge.record), refusal.what());
  }
}

}  // namespace kith::answers
