#include "kith/codec.hpp"

#include "base/json.hpp"
#include "base/text.hpp"
#include "kith/handle.hpp"
#include "library/errors.hpp"
#include "workspace/geo.hpp"
#include "workspace/persistent_nodes.hpp"

namespace kith {
namespace detail {
namespace {

std::string tag_of(std::optional<CollectionKind> kind) {
  return fmt::format("${}", workspace::name_of(kind.value_or(workspace::persistent_kind)));
}

}  // namespace

void refuse_value(const Value& value, std::string_view wanted) {
  raise(invalid("the value {} is not {}", quote(to_json(value)), wanted));
}

void rethrow_at(std::string_view place, const GraphError& error) {
  throw GraphError(error.kind(), fmt::format("{}: {}", place, error.what()));
}

double real_in(const Value& value) {
  const std::optional<double> real = workspace::real_of(value);
  if (!real) refuse_value(value, "a number");
  return *real;
}

std::int64_t signed_in(const Value& value, std::int64_t least, std::int64_t most) {
  const std::optional<std::int64_t> number = workspace::whole_of(value);
  if (!number || *number < least || *number > most) {
    refuse_value(value, fmt::format("a whole number from {} to {}", least, most));
  }
  return *number;
}

std::uint64_t unsigned_in(const Value& value, std::uint64_t most) {
  const auto* large = std::get_if<std::uint64_t>(&value.variant());
  if (large != nullptr && *large <= most) return *large;
  const std::optional<std::int64_t> number = workspace::whole_of(value);
  if (!number || *number < 0 || std::cmp_greater(*number, most)) {
    refuse_value(value, fmt::format("a whole number from 0 to {}", most));
  }
  return static_cast<std::uint64_t>(*number);
}

Value encode_handle(std::optional<CollectionKind> kind, std::uint64_t id) {
  if (id == 0) return {};
  return Value::Object{{tag_of(kind), workspace::to_text(workspace::HandleId{id})}};
}

std::uint64_t decode_handle(std::optional<CollectionKind> kind, const Value& value) {
  if (value.is_null()) return 0;
  const std::string tag = tag_of(kind);
  const Result<workspace::HandleId> handle = workspace::parse_handle(value[tag]);
  if (!handle) refuse_value(value, "the handle of a " + tag.substr(1));
  return raw(*handle);
}

}  // namespace detail

Value parse_value(std::string_view json) {
  return detail::must(
      decode_text(json).and_then([](const std::string& text) { return parse_json(text); }));
}

Time Codec<Time>::decode(const Value& value) {
  const std::string key = detail::must(workspace::encode_key(CollectionKind::series, value));
  return Time(std::chrono::microseconds(workspace::number_in(key)));
}

Value Codec<GeoPoint>::encode(GeoPoint item) { return workspace::value_of(item); }

GeoPoint Codec<GeoPoint>::decode(const Value& value) {
  return detail::must(workspace::place_of(value));
}

}  // namespace kith
