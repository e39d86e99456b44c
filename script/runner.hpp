#pragma once

#include <cstdint>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "script/child.hpp"
#include "script/wire.hpp"

namespace kith::script {

/// What one thread of a pool has: a child, which it starts and replaces as needed, and the record
/// of the scripts that are loaded there.
class Runner {
 public:
  /// `settings` must outlive the runner.
  Runner(const PoolSettings& settings, std::stop_token stop)
      : settings_(settings), stop_(std::move(stop)) {}

  /// Makes `script` the current one. It is at fault itself if the error is `invalid`.
  [[nodiscard]] Result<Shape> load(const Script& script);

  /// The start of a request to the current script; its inputs are to be appended.
  [[nodiscard]] std::string begin_request(Command command) const;

  /// As `Child::exchange`. After a failure, or a reply that makes no sense, call `retire`.
  [[nodiscard]] Result<std::string> exchange(std::string_view request,
                                             const Answerer& answerer = {});

  /// Whether the child has done nothing but load the current script.
  [[nodiscard]] bool is_fresh() const { return requests_ == 1; }

  /// As `Child::last_input`.
  [[nodiscard]] std::uint32_t last_input() const { return child_->last_input(); }

  /// Kills the child. The next `load` starts another.
  void retire();

 private:
  struct Slot {
    Script script;
    Shape shape;
    /// The number of the last `load` that chose it; 0 if it holds no script.
    std::uint64_t last_use = 0;
  };

  Result<Shape> load_anew(const Script& script);

  const PoolSettings& settings_;
  std::stop_token stop_;
  std::unique_ptr<Child> child_;
  std::uint64_t requests_ = 0;
  std::uint64_t loads_ = 0;
  std::vector<Slot> slots_;
  std::size_t current_ = 0;
};

/// The error for a reply that is not one; only a script that damaged its runtime causes that.
[[nodiscard]] Failure garbled_reply();

}  // namespace kith::script
