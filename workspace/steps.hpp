#pragma once

#include <absl/time/time.h>

#include "workspace/sampling.hpp"

namespace kith::workspace {

/// UTC for an empty name.
[[nodiscard]] Result<absl::TimeZone> zone_named(const std::string& name);

/// The keys of a fixed sample's rows, from `first` up to `last`. It gives one more than `most`
/// rather than all.
[[nodiscard]] std::vector<std::int64_t> fixed_steps(std::int64_t first, std::int64_t last,
                                                    const Sampling& sampling, absl::TimeZone zone,
                                                    std::size_t most);

/// The `index`th of `count` numbers that go evenly from 0 to `span`.
[[nodiscard]] std::uint64_t even_share(std::uint64_t span, std::size_t index, std::size_t count);

}  // namespace kith::workspace
