#pragma once

#include <functional>
#include <span>
#include <string>

#include "cli/console.hpp"
#include "cli/settings.hpp"

namespace kith::cli {

using ServeFunction = std::function<int(const ServeOptions&)>;

/// Does what the arguments say, and returns the exit status. They leave out the program's name.
int run(std::span<const std::string> arguments, const Variables& environment, Console& console,
        const ServeFunction& serve);

}  // namespace kith::cli
