#pragma once

#include <chrono>
#include <optional>
#include <span>
#include <vector>

#include "base/ids.hpp"
#include "pipeline/settings.hpp"

namespace kith::pipeline {

using Chunk = std::vector<NodeRef>;
using Time = std::chrono::steady_clock::time_point;

/// The sending end of one link: its credits, and how far it has come in what its worker found.
class Outlet {
 public:
  explicit Outlet(const Settings& settings)
      : capacity_(settings.buffer_size), credits_(settings.buffer_size) {}

  /// The next chunk of `found`, if there is one and a credit for it.
  std::optional<Chunk> take(std::span<const NodeRef> found, const Settings& settings);

  void add_credits(std::size_t credits) { credits_ += credits; }

  [[nodiscard]] bool has_sent(std::span<const NodeRef> found) const {
    return sent_ == found.size();
  }
  /// Called when the worker drops what all its outlets have sent.
  void rewind() { sent_ = 0; }

  /// For an outlet that has more to send and no credit. Doubles its buffer if it has been so for
  /// long enough, and returns when that is or will be; nothing if it may not grow.
  std::optional<Time> extend(Time now, const Settings& settings);

  bool closed = false;

 private:
  std::size_t capacity_;
  std::size_t credits_;
  std::size_t sent_ = 0;
  std::size_t extensions_ = 0;
  std::optional<Time> blocked_since_;
};

}  // namespace kith::pipeline
