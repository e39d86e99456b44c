#include "base/invariant.hpp"

#include <cstdlib>

#include "base/log.hpp"

namespace kith {

void broken_invariant(const char* condition, const char* file, int line) {
  log::error("{}:{}: broken invariant: {}", file, line, condition);
  std::abort();
}

}  // namespace kith
