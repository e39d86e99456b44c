#include "answers/record.hpp"

#include <algorithm>
#include <bit>

#include "answers/objects.hpp"
#include "base/bytes.hpp"
#include "base/msgpack.hpp"
#include "base/text.hpp"
#include "query/values/json_forms.hpp"

namespace kith::answers {
namespace {

using query::Fault;
using query::Kind;

/// The start of a MessagePack value. The items of an array or a map follow it.
struct Head {
  enum class Form : std::uint8_t { null, boolean, integer, real, text, array, map, other };

  Form form = Form::other;
  /// The value's bits, or how many items or members it has.
  std::uint64_t number = 0;
  std::string_view text{};
};

using Form = Head::Form;

/// Of a form that has several widths, each twice the one before.
std::size_t width(std::uint64_t tag, std::uint64_t tag_of_one_byte) {
  return std::size_t{1} << (tag - tag_of_one_byte);
}

// It knows the forms that `to_msgpack` writes.
Head read_head(ByteReader& in) {
  const std::uint64_t tag = in.fixed(1);
  if (tag < 0x80) return {Form::integer, tag};
  if (tag < 0x90) return {Form::map, tag - 0x80};
  if (tag < 0xa0) return {Form::array, tag - 0x90};
  if (tag < 0xc0) return {Form::text, 0, in.take(tag - 0xa0)};
  if (tag >= 0xe0) return {Form::integer, tag - 0x100};
  if (tag >= 0xde) return {Form::map, in.fixed(width(tag, 0xdd))};
  if (tag >= 0xdc) return {Form::array, in.fixed(width(tag, 0xdb))};
  if (tag >= 0xd9) return {Form::text, 0, in.take(in.fixed(width(tag, 0xd9)))};
  if (tag >= 0xd0 && tag <= 0xd3) {
    const std::size_t bytes = width(tag, 0xd0);
    const std::uint64_t sign = std::uint64_t{1} << (8 * bytes - 1);
    return {Form::integer, (in.fixed(bytes) ^ sign) - sign};
  }
  if (tag >= 0xcc && tag <= 0xcf) {
    const std::uint64_t number = in.fixed(width(tag, 0xcc));
    return {number > INT64_MAX ? Form::other : Form::integer, number};
  }
  if (tag == 0xcb) return {Form::real, in.fixed(sizeof(double))};
  if (tag == 0xc2 || tag == 0xc3) return {Form::boolean, tag - 0xc2};
  return {tag == 0xc0 ? Form::null : Form::other};
}

std::string_view take_value(ByteReader& in) {
  const std::string_view start = in.rest();
  for (std::uint64_t left = 1; left > 0 && in.ok(); --left) {
    const Head head = read_head(in);
    if (head.form == Form::array) left += head.number;
    if (head.form == Form::map) left += 2 * head.number;
  }
  return start.substr(0, start.size() - in.rest().size());
}

/// Empty if there is none. Of two members of one name, the last counts.
std::string_view find_member(std::string_view map, std::string_view name) {
  ByteReader in(map);
  const Head head = read_head(in);
  std::string_view found;
  for (std::uint64_t left = head.form == Form::map ? head.number : 0; left > 0 && in.ok(); --left) {
    const bool wanted = read_head(in).text == name;
    const std::string_view value = take_value(in);
    if (!wanted) continue;
    found = value;
    if (in.rest().find(name) == std::string_view::npos) break;
  }
  return found;
}

query::Datum decode(std::string_view bytes, const query::Type& type) {
  ByteReader in(bytes);
  const Head head = read_head(in);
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
  const std::string_view field = find_member(map, property.name);
  if (field.empty()) return;
  ByteReader in(field);
  const Head head = read_head(in);
  if (head.form == Form::null) return;
  if (!property.multi || head.form != Form::array)
    return values.push_back(decode(field, property.type));
  for (std::uint64_t left = head.number; left > 0 && in.ok(); --left) {
    values.push_back(decode(take_value(in), property.type));
  }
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
