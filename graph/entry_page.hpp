#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace kith::graph {

/// A page of the B+tree that holds one node's entries. Each child says how many entries lie below
/// it, so counting and skipping read no more than a lookup does. Private to this folder.
///
/// Its bytes are a level (0 for a leaf), the next unused page number (5 bytes, kept in the root),
/// the number of items (2), their offsets (2 each), and each item's key and value. The value of an
/// inner item is a `Child`, and its key is the least key below it.
class EntryPage {
 public:
  /// The root keeps its number. It is never erased, so no other number is used twice.
  static constexpr std::uint64_t root = 0;

  struct Item {
    std::string_view key;
    std::string_view value;
  };

  struct Child {
    std::uint64_t page = 0;
    std::uint64_t entries = 0;

    [[nodiscard]] std::string encode() const;
    [[nodiscard]] static Child decode(std::string_view value);
  };

  /// A view. No bytes stand for the root of a node that never had entries.
  explicit EntryPage(std::string_view bytes);

  /// All but the last of the items must together be shorter than 64 KiB.
  [[nodiscard]] static std::string make(unsigned level, std::uint64_t unused,
                                        const std::vector<Item>& items);

  [[nodiscard]] unsigned level() const;
  [[nodiscard]] std::uint64_t unused() const;
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Item operator[](std::size_t index) const;

  /// The index of the first item whose key is not less than `key`.
  [[nodiscard]] std::size_t lower_bound(std::string_view key) const;

 private:
  [[nodiscard]] std::size_t offset(std::size_t index) const;

  std::string_view bytes_;
  std::size_t size_ = 0;
};

}  // namespace kith::graph
