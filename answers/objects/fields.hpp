#pragma once

#include <cstdint>
#include <string_view>

namespace kith::answers {

/// Finds values in what `to_msgpack` wrote, without decoding the rest. A query does so for each
/// property of each object, so the short forms are read inline. It never reads past the end.
class Fields {
 public:
  /// The start of a value. The items of an array or a map follow it.
  struct Head {
    enum class Form : std::uint8_t { null, boolean, integer, real, text, array, map, other };

    Form form = Form::other;
    /// The value's bits, or how many items or members it has.
    std::uint64_t number = 0;
    std::string_view text{};
  };

  explicit Fields(std::string_view bytes) : at_(bytes.data()), end_(at_ + bytes.size()) {}

  [[nodiscard]] bool ended() const { return at_ == end_; }

  [[gnu::always_inline]] Head head() {
    if (ended()) return {};
    const auto tag = static_cast<std::uint8_t>(*at_++);
    if (tag < 0x80) return {Head::Form::integer, tag};
    if (tag >= 0xc0) return long_head(tag);
    if (tag >= 0xa0) return {Head::Form::text, 0, take(tag - 0xa0U)};
    return {tag < 0x90 ? Head::Form::map : Head::Form::array, tag & 0x0fU};
  }

  /// The whole of the next value.
  [[gnu::always_inline]] std::string_view value() {
    const char* start = at_;
    for (std::uint64_t left = 1; left > 0 && !ended(); --left) {
      const Head next = head();
      if (next.form == Head::Form::array) left += next.number;
      if (next.form == Head::Form::map) left += 2 * next.number;
    }
    return {start, at_};
  }

  /// Of the map that comes next; empty if it has none. Of two of one name, the last counts.
  std::string_view member(std::string_view name);

 private:
  std::string_view take(std::uint64_t bytes) {
    const char* start = at_;
    at_ = bytes < static_cast<std::uint64_t>(end_ - at_) ? at_ + bytes : end_;
    return {start, at_};
  }

  std::uint64_t big_endian(std::size_t bytes);
  Head long_head(std::uint8_t tag);

  const char* at_;
  const char* end_;
};

}  // namespace kith::answers
