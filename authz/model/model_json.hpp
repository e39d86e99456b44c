#pragma once

#include "authz/model/model.hpp"
#include "base/result.hpp"
#include "kith/value.hpp"

namespace kith::authz {

/// Reads OpenFGA's JSON form and validates it, with OpenFGA's error codes.
[[nodiscard]] Result<Model> read_model(const Value& json);

/// The form that OpenFGA returns, without the `id`. `read_model` reads it back.
[[nodiscard]] Value write_model(const Model& model);

}  // namespace kith::authz
