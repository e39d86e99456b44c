#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "cli/serve_options.hpp"

namespace kith::cli {

using Variables = std::map<std::string, std::string, std::less<>>;

/// One setting of `kith serve`.
struct Setting {
  struct Kind {
    /// For help: SIZE, DURATION.
    std::string_view name;
    std::function<Result<>(std::string_view text, ServeOptions&)> assign;
  };

  /// The flag without its dashes, and the TOML key.
  std::string_view name;
  Kind kind;
  /// Empty if there is none.
  std::string_view default_text;
  std::string_view help;

  /// KITH_REQUEST_TIMEOUT for request-timeout.
  [[nodiscard]] std::string variable() const;
};

[[nodiscard]] std::span<const Setting> all_settings();

/// `flags` holds settings by name, and perhaps `config`, the path of a TOML file. A flag beats a
/// variable, which beats the file. An empty variable counts as absent.
[[nodiscard]] Result<ServeOptions> resolve_settings(const Variables& flags,
                                                    const Variables& environment);

}  // namespace kith::cli
