#pragma once

#include <span>
#include <string>
#include <vector>

#include "cli/console.hpp"
#include "kith/value.hpp"

/// Answers as text for people.
namespace kith::cli {

/// A string as it is, a list with commas, and anything else as JSON.
[[nodiscard]] std::string text_of(const Value& value);

/// None unless it is an array.
[[nodiscard]] std::span<const Value> items_of(const Value& value);

/// The members of each item, under their names.
void print_table(std::span<const Value> items, const std::vector<std::string>& members,
                 Console& console);

}  // namespace kith::cli
