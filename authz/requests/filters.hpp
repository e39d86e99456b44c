#pragma once

#include "authz/tuples/tuple_reads.hpp"
#include "kith/value.hpp"

/// Reads which tuples a request is about.
namespace kith::authz {

/// The faults in a Read's `tuple_key` that OpenFGA reports before those in its other fields.
[[nodiscard]] Result<> check_filter_shape(const Value& body);

/// The `tuple_key` of a Read. Unlike in OpenFGA, any one field is enough.
[[nodiscard]] Result<TupleFilter> read_filter(const Value& body);

/// It must name one object or one user, and has no member that is not understood: a misspelt one
/// would widen what is deleted.
[[nodiscard]] Result<TupleFilter> read_delete_filter(const Value& body);

/// The `type` of a request for changes, which may be empty.
[[nodiscard]] Result<> check_changed_type(std::string_view type);

}  // namespace kith::authz
