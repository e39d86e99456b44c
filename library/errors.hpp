#pragma once

#include "base/result.hpp"
#include "kith/error.hpp"

/// The library throws, since a lazy range or a chain of calls has no other way to fail, and since
/// that is what undoes a transaction. Its results turn into exceptions here.
namespace kith::detail {

[[nodiscard]] inline GraphError exception_of(const Error& error) {
  using Kind = GraphError::Kind;
  const Kind kind = error.kind == ErrorKind::invalid     ? Kind::invalid
                    : error.kind == ErrorKind::not_found ? Kind::not_found
                    : error.kind == ErrorKind::taken     ? Kind::conflict
                                                         : Kind::failed;
  return {kind, error.message};
}

[[noreturn]] inline void raise(const Failure& failure) { throw exception_of(failure.value()); }

template <class T>
T must(Result<T> result) {
  if (!result) throw exception_of(result.error());
  if constexpr (!std::is_void_v<T>) return *std::move(result);
}

}  // namespace kith::detail
