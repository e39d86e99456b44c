#pragma once

#include <gtest/gtest.h>

#include <ostream>
#include <stdexcept>
#include <string>

#include "base/json.hpp"
#include "base/result.hpp"

namespace kith {

// NOLINTNEXTLINE(readability-identifier-naming): GoogleTest looks for this name.
inline void PrintTo(const Value& value, std::ostream* out) { *out << to_json(value); }

namespace test {

/// The value; a failure ends the test with its message.
template <class T>
T must(Result<T> result) {
  if (!result) throw std::runtime_error(result.error().message);
  if constexpr (!std::is_void_v<T>) return *std::move(result);
}

/// The error; a success ends the test.
template <class T>
Error error_of(const Result<T>& result) {
  if (result) throw std::runtime_error("expected a failure");
  return result.error();
}

inline Value json(std::string_view text) { return must(parse_json(text)); }

}  // namespace test
}  // namespace kith
