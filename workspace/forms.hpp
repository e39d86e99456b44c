#pragma once

#include <initializer_list>

#include "workspace/nodes.hpp"
#include "workspace/sampling.hpp"

/// Addresses, edges and options as JSON: for scripts, and for a graph's own JSON. A reader refuses
/// members that it does not know.
namespace kith::workspace {

[[nodiscard]] Result<> expect_members(const Value& value, std::string_view what,
                                      std::initializer_list<std::string_view> known);
/// Empty if the member is absent.
[[nodiscard]] Result<std::string> read_text(const Value& object, std::string_view member);

[[nodiscard]] Value to_value(const Address& address);
[[nodiscard]] Value to_value(const Edge& edge);

/// A string, a whole number, or an object of these.
[[nodiscard]] Result<Id> read_id(const Value& value);
/// `type:id`, or `{namespace, type, id}`. With `relation`, either may also name one.
[[nodiscard]] Result<Address> read_address(const Value& value, std::string* relation = nullptr);
/// What `to_value` gave.
[[nodiscard]] Result<Edge> read_edge(const Value& value);

[[nodiscard]] Result<Filter> read_filter(const Value& value);
[[nodiscard]] Result<NeighbourOptions> read_neighbour_options(const Value& value);
[[nodiscard]] Result<Sampling> read_sampling(const Value& value);

}  // namespace kith::workspace
