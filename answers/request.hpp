#pragma once

#include <optional>

#include "base/result.hpp"
#include "query/compile.hpp"

namespace kith::answers {

/// The body of a request, as Gel's HTTP API has it.
struct Request {
  std::string text;
  /// An object, an array or null.
  Value variables{};
  /// An object or null.
  Value config{};

  /// It looks only at the shape of the body.
  [[nodiscard]] static Result<Request> of(Value body);

  /// These throw. The first gives the schema's scoping as `config` changes it.
  [[nodiscard]] query::Scoping scoping(query::Scoping usual) const;
  [[nodiscard]] std::vector<query::Set> arguments(const query::Program& program) const;
};

/// The body of the response.
struct Answer {
  std::string json;
  /// It tells of a fault of the query or the data.
  bool refused = false;

  /// The refusal's span is of `text`.
  [[nodiscard]] static Answer of(const query::Refusal& refusal, std::string_view text);
};

}  // namespace kith::answers
