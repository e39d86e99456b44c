#pragma once

#include <span>
#include <string>
#include <variant>

#include "base/result.hpp"
#include "cli/commands.hpp"
#include "cli/compile_model.hpp"
#include "cli/settings.hpp"

namespace kith::cli {

/// Help, or the version.
struct ShowText {
  std::string text;
};

struct Serve {
  /// Only those that were given.
  Variables flags;
};

struct Invocation {
  std::variant<ShowText, Serve, Apply, Publish, Import, Export, Check, ListObjects, ListUsers,
               Explain, Call, Query, ViewGet, ViewStatus, ViewRebuild, ViewExport, Ingest, Cluster,
               CompileModel>
      command;
  ClientOptions options;
};

/// `arguments` leaves out the program's name. An error is wrong usage.
[[nodiscard]] Result<Invocation> parse_arguments(std::span<const std::string> arguments,
                                                 const Variables& environment);

}  // namespace kith::cli
