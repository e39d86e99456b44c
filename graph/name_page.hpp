#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace kith::graph {

/// The ids of consecutive refs. It is a view of words that `Builder` made: the number of ids, their
/// ends in 32 bits each, and their bytes. Private to this folder.
class NamePage {
 public:
  static constexpr std::size_t slots = 128;

  class Builder {
   public:
    /// False once the page is full.
    bool add(std::string_view id) {
      ends_.push_back(bytes_.append(id).size());
      return ends_.size() < slots;
    }

    [[nodiscard]] std::vector<std::uint64_t> finish() const {
      const std::size_t head = head_words(ends_.size());
      std::vector<std::uint64_t> words(head + bytes_.size() / sizeof(std::uint64_t) + 1);
      words[0] = ends_.size();
      for (std::size_t i = 0; i < ends_.size(); ++i) words[end_word(i)] |= ends_[i] << (i % 2 * 32);
      bytes_.copy(reinterpret_cast<char*>(&words[head]), bytes_.size());
      return words;
    }

   private:
    std::vector<std::uint64_t> ends_;
    std::string bytes_;
  };

  explicit NamePage(std::span<const std::uint64_t> words) : words_(words) {}

  /// Nothing if the page was read before that ref was given.
  [[nodiscard]] std::optional<std::string_view> id(std::size_t slot) const {
    if (words_.empty() || slot >= words_[0]) return std::nullopt;
    const std::size_t start = slot == 0 ? 0 : end_of(slot - 1);
    return std::string_view(reinterpret_cast<const char*>(&words_[head_words(words_[0])]) + start,
                            end_of(slot) - start);
  }

  /// The word that tells where an id ends.
  static std::size_t end_word(std::size_t slot) { return 1 + slot / 2; }

 private:
  static std::size_t head_words(std::size_t ids) { return 1 + (ids + 1) / 2; }

  [[nodiscard]] std::size_t end_of(std::size_t slot) const {
    return static_cast<std::uint32_t>(words_[end_word(slot)] >> (slot % 2 * 32));
  }

  std::span<const std::uint64_t> words_;
};

}  // namespace kith::graph
