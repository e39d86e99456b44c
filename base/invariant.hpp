#pragma once

namespace kith {

[[noreturn]] void broken_invariant(const char* condition, const char* file, int line);

}  // namespace kith

/// Stops the program, in every build, when Kith's own logic is wrong. Never used on input.
#define KITH_INVARIANT(condition) \
  ((condition) ? void() : ::kith::broken_invariant(#condition, __FILE__, __LINE__))
