#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kith/value.hpp"

namespace kith {

namespace detail {

/// As a row's key has it.
template <std::integral Number>
std::string id_text(Number number) {
  static_assert(!std::is_same_v<Number, char>, "write a string");
  if constexpr (std::is_same_v<Number, bool>) return number ? "true" : "false";
  return std::to_string(number);
}

}  // namespace detail

/// One field of a structured id. A number is the same as its digits.
struct IdField {
  IdField(std::string field, std::string text) : name(std::move(field)), value(std::move(text)) {}
  IdField(std::string field, std::integral auto number)
      : IdField(std::move(field), detail::id_text(number)) {}

  std::string name;
  std::string value;
};

/// A string, or a record of fields: `Id{{"repo", "kith"}, {"number", 7}}`. A record is the string
/// `repo=kith,number=7`, as a row's key of several columns is, so the order of its fields counts.
class Id {
 public:
  Id() = default;
  Id(std::string text) : text_(std::move(text)) {}
  Id(const char* text) : text_(text) {}
  Id(std::integral auto number) : text_(detail::id_text(number)) {}
  Id(const std::vector<IdField>& fields);
  Id(std::initializer_list<IdField> fields) : Id(std::vector(fields)) {}

  [[nodiscard]] const std::string& text() const { return text_; }
  /// Nothing if it is no record, or has no such field.
  [[nodiscard]] std::optional<std::string> field(std::string_view name) const;

  friend auto operator<=>(const Id&, const Id&) = default;

 private:
  std::string text_;
};

/// Names a node or an edge. The two never clash.
struct Address {
  /// A plugin's name; empty for the default namespace, which the OpenFGA API sees.
  std::string name_space;
  std::string type;
  Id id{};

  friend auto operator<=>(const Address&, const Address&) = default;
};

/// `type:id`, with `namespace:` before it outside the default one.
[[nodiscard]] std::string to_string(const Address& address);

struct Edge {
  /// Its type is its label, and so a tuple's relation. With an id it can be found by its address,
  /// and be parallel to others. Without one it is known by its type and its ends, as a tuple is.
  Address address;
  Address source;
  Address target;
  /// Anything if the edge has an id; otherwise an object or null. Views see an object's members.
  Value payload{};
  /// The `member` of `team:eng#member`.
  std::string target_relation{};
  /// A condition of the authorization model. The payload is then its context.
  std::string condition{};

  friend bool operator==(const Edge&, const Edge&) = default;
};

/// Each part that is left out matches anything.
struct Filter {
  std::optional<std::string> name_space{};
  std::optional<std::string> type{};
  /// The id is a record that has at least these.
  std::vector<IdField> fields{};

  [[nodiscard]] bool matches(const Address& address) const;
};

enum class Direction : std::uint8_t { in, out, any };

struct NeighbourOptions {
  Direction direction = Direction::any;
  Filter node{};
  Filter edge{};
};

}  // namespace kith
