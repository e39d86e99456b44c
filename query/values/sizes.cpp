#include "query/values/sizes.hpp"

#include "base/limits.hpp"
#include "query/refusal.hpp"

namespace kith::query {
namespace {

class Scales {
 public:
  void add(const Value& json, std::size_t depth) {
    add(sizeof json);
    if (const auto* text = json.string()) add(text->size());
    if (json.array() == nullptr && json.object() == nullptr) return;
    if (depth >= limits::value_depth) {
      reject(Fault::limit, {}, "JSON is nested more than {} levels deep", limits::value_depth);
    }
    if (const auto* items = json.array()) {
      for (const Value& item : *items) add(item, depth + 1);
      return;
    }
    for (const auto& [name, member] : *json.object()) {
      add(name.size());
      add(member, depth + 1);
    }
  }

  void add(Elements values) {
    add(values.size_bytes());
    for (const Datum& datum : values) {
      if (const auto* text = std::get_if<std::string>(&datum.value)) add(text->size());
      if (const auto* number = std::get_if<Decimal>(&datum.value)) add(number->digits.size());
      if (const auto* json = std::get_if<Json>(&datum.value)) add(**json, 0);
      if (const auto* items = std::get_if<Items>(&datum.value)) add(**items);
    }
  }

  [[nodiscard]] std::size_t bytes() const { return bytes_; }

 private:
  void add(std::size_t bytes) { check_bytes(bytes_ += bytes); }

  std::size_t bytes_ = 0;
};

}  // namespace

void check_bytes(std::size_t bytes, std::size_t count) {
  std::size_t total = 0;
  if (__builtin_mul_overflow(bytes, count, &total) || total > limits::query_value_bytes) {
    reject(Fault::limit, {}, "the value would be larger than {} MiB",
           limits::query_value_bytes / limits::mib);
  }
}

std::size_t checked_bytes(Elements values) {
  Scales scales;
  scales.add(values);
  return scales.bytes();
}

std::size_t checked_bytes(const Value& json) {
  Scales scales;
  scales.add(json, 0);
  return scales.bytes();
}

}  // namespace kith::query
