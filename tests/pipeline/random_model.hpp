#pragma once

#include <vector>

#include "authz/model.hpp"
#include "authz/tuple.hpp"
#include "tests/support/dice.hpp"

/// All random models use the same few names and objects. So the data is full of cycles, and tuples
/// that were made for one model are near misses for the next.
namespace kith::test {

/// One that a store would take.
authz::Model random_model(Dice& dice);

/// One that the model allows.
authz::Tuple random_tuple(Dice& dice, const authz::Model& model);

/// An object, a wildcard or a userset.
authz::User random_user(Dice& dice);

/// All that these functions name. One of each type is never in a tuple.
const std::vector<authz::Object>& all_objects();

}  // namespace kith::test
