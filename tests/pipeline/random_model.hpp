#pragma once

#include <vector>

#include "authz/model/model.hpp"
#include "authz/tuples/tuple.hpp"
#include "kith/value.hpp"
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

/// Gives some kinds of user one of two conditions, each on the one parameter `x`.
authz::Model with_conditions(Dice& dice, authz::Model model);
/// With `x`, or null.
Value random_context(Dice& dice);
/// What such a condition gives, without CEL.
std::optional<bool> judge(const authz::Tuple& tuple, const Value& context);

/// With the operands of each union and intersection in the other order.
authz::Model mirrored(authz::Model model);

}  // namespace kith::test
