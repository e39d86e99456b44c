#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "base/ids.hpp"

namespace kith::graph {

/// A document, derived document or page of entries, or its absence. It is a view of words that
/// `make` made: a revision, the value's size plus one, and its bytes. Private to this folder.
class ValuePage {
 public:
  [[nodiscard]] static std::vector<std::uint64_t> make(std::optional<std::string_view> value,
                                                       Revision since) {
    const std::size_t size = value ? value->size() : 0;
    std::vector<std::uint64_t> words(head_words + size / sizeof(std::uint64_t) + 1);
    words[0] = raw(since);
    words[1] = value ? size + 1 : 0;
    if (value) value->copy(reinterpret_cast<char*>(&words[head_words]), size);
    return words;
  }

  explicit ValuePage(std::span<const std::uint64_t> words) : words_(words) {}

  /// The revision that wrote the value; for an absence, one since which it has held.
  [[nodiscard]] Revision since() const { return Revision{words_[0]}; }

  [[nodiscard]] std::optional<std::string_view> value() const {
    if (words_[1] == 0) return std::nullopt;
    return std::string_view(reinterpret_cast<const char*>(&words_[head_words]), words_[1] - 1);
  }

 private:
  static constexpr std::size_t head_words = 2;

  std::span<const std::uint64_t> words_;
};

}  // namespace kith::graph
