#pragma once

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "base/ids.hpp"

namespace kith::graph {

/// A set of refs, as a sparse bitmap. Refs are dense, so a large set takes a few bits for each.
class RefSet {
 public:
  /// False if it was there already.
  bool insert(NodeRef ref) {
    std::uint64_t& word = words_[raw(ref) >> 6];
    const bool added = (word & bit(ref)) == 0;
    word |= bit(ref);
    return added;
  }

  [[nodiscard]] bool contains(NodeRef ref) const {
    const auto word = words_.find(raw(ref) >> 6);
    return word != words_.end() && (word->second & bit(ref)) != 0;
  }

  void erase(NodeRef ref);

  /// In order.
  [[nodiscard]] std::vector<NodeRef> sorted() const;

 private:
  static std::uint64_t bit(NodeRef ref) { return std::uint64_t{1} << (raw(ref) & 63); }

  absl::flat_hash_map<std::uint64_t, std::uint64_t> words_;
};

}  // namespace kith::graph
