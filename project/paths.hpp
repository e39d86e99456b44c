#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace kith::project {

/// In the order in which a project's files are checked.
enum class Role : std::uint8_t {
  ignored,   ///< No part of a project.
  misnamed,  ///< Meant for Kith, by its looks, but not a path that Kith reads.
  module_list,
  module,  ///< Any `.fga` file but `model.fga`. It counts only if `fga.mod` lists it.
  model,
  conf,
  function,
  schema,
  streams,
};

/// What a path in a project folder stands for.
struct Place {
  Role role = Role::ignored;
  /// With forward slashes and without `./`.
  std::string path;
  /// The type of a conf, the name of a function, or why the path is misnamed.
  std::string detail{};
};

[[nodiscard]] Place place_of(std::string_view given);

}  // namespace kith::project
