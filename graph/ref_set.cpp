#include "graph/ref_set.hpp"

#include <algorithm>
#include <bit>

namespace kith::graph {

void RefSet::erase(NodeRef ref) {
  const auto word = words_.find(raw(ref) >> 6);
  if (word == words_.end()) return;
  word->second &= ~bit(ref);
  if (word->second == 0) words_.erase(word);
}

std::vector<NodeRef> RefSet::sorted() const {
  std::vector<std::pair<std::uint64_t, std::uint64_t>> words(words_.begin(), words_.end());
  std::ranges::sort(words, {}, [](const auto& word) { return word.first; });
  std::vector<NodeRef> refs;
  for (auto [index, word] : words) {
    for (; word != 0; word &= word - 1) {
      refs.push_back(NodeRef{index << 6 | static_cast<std::uint64_t>(std::countr_zero(word))});
    }
  }
  return refs;
}

}  // namespace kith::graph
