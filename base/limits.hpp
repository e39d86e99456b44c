#pragma once

#include <cstddef>

/// Every fixed limit. Those that an operator can change are settings instead.
namespace kith::limits {

inline constexpr std::size_t kib = 1024;
inline constexpr std::size_t mib = 1024 * kib;

/// Levels of arrays and objects in a JSON or MessagePack value.
inline constexpr std::size_t value_depth = 128;

}  // namespace kith::limits
