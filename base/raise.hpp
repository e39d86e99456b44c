#pragma once

#include <atomic>

namespace kith {

/// Makes `value` at least `least`, whatever other threads do to it meanwhile.
template <class T>
void raise_to(std::atomic<T>& value, T least) {
  for (T seen = value; seen < least && !value.compare_exchange_weak(seen, least);) {
  }
}

}  // namespace kith
