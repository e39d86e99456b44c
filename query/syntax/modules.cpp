#include "query/syntax/modules.hpp"

#include <ranges>
#include <set>
#include <string_view>

namespace kith::query::syntax {
namespace {

const std::string* module_of(const Modules& modules, std::string_view alias) {
  for (const auto& [name, module] : std::views::reverse(modules.declared)) {
    if (name == alias) return &module;
  }
  return nullptr;
}

std::string without_std(const std::string& module) {
  constexpr std::string_view prefix = "std::";
  return module.starts_with(prefix) ? module.substr(prefix.size()) : module;
}

}  // namespace

std::string Modules::expanded(std::string name) const {
  const std::size_t colons = name.find("::");
  if (colons == std::string::npos) return name;
  const std::string* module = module_of(*this, std::string_view(name).substr(0, colons));
  if (module != nullptr) name.replace(0, colons, *module);
  return name;
}

std::string Modules::member(std::string name) const {
  // As in Gel, whether or not Kith has them.
  // clang-format off
  static const std::set<std::string_view> members{
      "math::abs", "math::acos", "math::asin", "math::atan", "math::atan2", "math::ceil",
      "math::cos", "math::cot", "math::e", "math::exp", "math::floor", "math::lg", "math::ln",
      "math::log", "math::mean", "math::pi", "math::sin", "math::sqrt", "math::stddev",
      "math::stddev_pop", "math::tan", "math::var", "math::var_pop",
      "cal::date_duration", "cal::date_get", "cal::duration_normalize_days",
      "cal::duration_normalize_hours", "cal::local_date", "cal::local_datetime", "cal::local_time",
      "cal::relative_duration", "cal::time_get", "cal::to_date_duration", "cal::to_local_date",
      "cal::to_local_datetime", "cal::to_local_time", "cal::to_relative_duration"};
  // clang-format on
  const std::string* module = module_of(*this, "");
  if (module == nullptr) return name;
  std::string whole = without_std(*module) + "::" + name;
  return members.contains(whole) ? whole : name;
}

bool Modules::can_open(const std::string& module) {
  const std::string inner = without_std(module);
  return module == "default" || module == "std" || inner == "math" || inner == "cal";
}

}  // namespace kith::query::syntax
