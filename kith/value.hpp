#pragma once

#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace kith {

/// A JSON value. Objects keep their members' order, and 64-bit integers stay exact.
class Value {
 public:
  using Array = std::vector<Value>;
  using Object = std::vector<std::pair<std::string, Value>>;
  /// `std::uint64_t` holds only the integers that `std::int64_t` cannot.
  using Variant = std::variant<std::nullptr_t, bool, std::int64_t, std::uint64_t, double,
                               std::string, Array, Object>;

  Value() = default;
  Value(std::nullptr_t) {}
  Value(bool value) : data_(value) {}
  Value(double value) : data_(value) {}
  Value(std::string value) : data_(std::move(value)) {}
  Value(std::string_view value) : data_(std::string(value)) {}
  Value(const char* value) : data_(std::string(value)) {}
  Value(Array value) : data_(std::move(value)) {}
  Value(Object value) : data_(std::move(value)) {}
  template <std::integral Integer>
  Value(Integer value) : data_(static_cast<std::int64_t>(value)) {
    if (!std::in_range<std::int64_t>(value)) data_ = static_cast<std::uint64_t>(value);
  }

  Value(const Value&);
  Value(Value&&) noexcept;
  Value& operator=(const Value&);
  Value& operator=(Value&&) noexcept;
  ~Value();

  [[nodiscard]] bool is_null() const { return data_.index() == 0; }

  /// Each gives null when the value is of another type.
  [[nodiscard]] const bool* boolean() const { return std::get_if<bool>(&data_); }
  [[nodiscard]] const std::int64_t* integer() const { return std::get_if<std::int64_t>(&data_); }
  [[nodiscard]] const std::string* string() const { return std::get_if<std::string>(&data_); }
  [[nodiscard]] const Array* array() const { return std::get_if<Array>(&data_); }
  [[nodiscard]] const Object* object() const { return std::get_if<Object>(&data_); }
  [[nodiscard]] const Variant& variant() const { return data_; }

  /// The last member of that name; a null value if there is none, or if this is no object.
  [[nodiscard]] const Value& operator[](std::string_view name) const;

  /// Moves that member's value out, and leaves null.
  [[nodiscard]] Value take(std::string_view name);

  /// Replaces or appends a member. The value must be an object.
  void set(std::string_view name, Value value);

  /// For messages: "a string", "an array", "null".
  [[nodiscard]] std::string_view type_name() const;

  /// The order of an object's members does not count.
  friend bool operator==(const Value& left, const Value& right);

 private:
  Variant data_;
};

}  // namespace kith
