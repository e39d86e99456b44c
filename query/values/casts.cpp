#include "query/values/casts.hpp"

#include <algorithm>

#include "query/values/json_forms.hpp"
#include "query/values/sizes.hpp"
#include "query/values/texts.hpp"
#include "query/values/times.hpp"

namespace kith::query {
namespace {

/// Nothing if there is no such cast.
std::optional<Conversion> cast_between(const Type& from, const Type& to);

std::optional<Conversion> cast_items(const Type& from, const Type& to) {
  if (from.kind != to.kind || from.items.size() != to.items.size()) return std::nullopt;
  std::vector<Conversion> casts;
  for (const Type& item : from.items) {
    auto cast = cast_between(item, to.items[casts.size()]);
    if (!cast) return std::nullopt;
    casts.push_back(*std::move(cast));
  }
  if (std::ranges::none_of(casts, &Conversion::operator bool)) return Conversion();
  return [casts = std::move(casts), to](const Datum& collection) {
    checked_bytes(collection.items());
    std::vector<Datum> items;
    items.reserve(collection.items().size());
    std::size_t bytes = 0;
    for (const Datum& item : collection.items()) {
      const Conversion& cast = casts[to.kind == Kind::array ? 0 : items.size()];
      auto made = cast ? cast(item) : item;
      if (!made) reject(Fault::value, {}, "{} cannot hold JSON's null", name_of(to));
      check_bytes(bytes += checked_bytes(Elements(&*made, 1)));
      items.push_back(*std::move(made));
    }
    return datum_of(std::move(items));
  };
}

Conversion cast_number(Kind from, Kind to) {
  const bool alike = (is_fixed_integer(from) && is_fixed_integer(to)) ||
                     (is_float(from) && is_float(to)) ||
                     (from == Kind::bigint && to == Kind::decimal);
  if (alike && from < to) return {};
  return [from, to](const Datum& number) { return convert_number(number, from, to); };
}

std::optional<Conversion> cast_between(const Type& from, const Type& to) {
  if (from.kind == Kind::unknown) return Conversion();
  if (from.kind == Kind::json && to.kind != Kind::json && !holds_objects(to)) {
    return [to](const Datum& json) {
      return json.json().is_null() ? std::nullopt : std::optional(from_json(json.json(), to));
    };
  }
  if (to.kind == Kind::json && from.kind != Kind::json && !holds_objects(from)) {
    return [from](const Datum& datum) { return datum_of(to_value(datum, from)); };
  }
  if (from.kind == Kind::array || from.kind == Kind::tuple) return cast_items(from, to);
  if (from.kind == to.kind && from.kind != Kind::enumeration) return Conversion();
  if (is_number(from.kind) && is_number(to.kind)) return cast_number(from.kind, to.kind);
  // What is left of the implicit ones keeps its form.
  if (casts_implicitly(from, to)) return Conversion();
  if (from.kind == Kind::str && has_text(to.kind)) {
    return [to](const Datum& text) { return parse_scalar(text.text(), to); };
  }
  if (to.kind == Kind::str && has_text(from.kind)) {
    return [from](const Datum& scalar) { return Datum{scalar_text(scalar, from)}; };
  }
  if (from.kind == Kind::local_datetime &&
      (to.kind == Kind::local_date || to.kind == Kind::local_time)) {
    return [is_date = to.kind == Kind::local_date](const Datum& moment) {
      const std::int64_t time = times::past(moment.integer(), times::day);
      return Datum{is_date ? moment.integer() - time : time};
    };
  }
  return std::nullopt;
}

Kind kind_of(LiteralKind literal) {
  switch (literal) {
    case LiteralKind::boolean:
      return Kind::boolean;
    case LiteralKind::integer:
      return Kind::int64;
    case LiteralKind::real:
      return Kind::float64;
    case LiteralKind::bigint:
      return Kind::bigint;
    case LiteralKind::decimal:
      return Kind::decimal;
    case LiteralKind::bytes:
      return Kind::bytes;
    default:
      return Kind::str;
  }
}

}  // namespace

Constant literal_value(LiteralKind kind, const std::string& text, Span span) {
  const Type type{kind_of(kind)};
  try {
    return {type, type.kind == Kind::bytes ? Datum{text} : parse_scalar(text, type)};
  } catch (Refusal& refusal) {
    refusal.span = span;
    throw;
  }
}

Conversion find_cast(const Type& from, const Type& to, Span span) {
  if (auto cast = cast_between(from, to)) return *std::move(cast);
  reject(Fault::query, span, "cannot cast '{}' to '{}'", name_of(from), name_of(to));
}

}  // namespace kith::query
