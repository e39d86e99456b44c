#pragma once

#include <cstdint>
#include <string_view>

#include "base/result.hpp"
#include "kith/value.hpp"

namespace kith::authz {

/// OpenFGA's requests, and the messages in them.
enum class Form : std::uint8_t {
  store,
  model,
  write,
  read,
  check,
  batch_check,
  expand,
  list_objects,
  list_users,
  assertions,

  assertion,
  batch_item,
  writes,
  deletes,
  tuple_list,
  tuple,
  bare_tuple,
  condition,
  object_relation,
  object,
  user_filter,
};

/// Reads a body as OpenFGA's gateway does: no value stands for `{}`, and text after the object is
/// ignored. Every known field then has its JSON type, and stands once; so these faults are reported
/// before any in a field's value. A model's fields are left to `read_model`.
[[nodiscard]] Result<Value> decode(std::string_view text, Form form);

}  // namespace kith::authz
