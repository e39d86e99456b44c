#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <stop_token>
#include <vector>

#include "base/limits.hpp"
#include "base/result.hpp"
#include "base/task.hpp"
#include "script/script.hpp"

namespace kith::script {

struct PoolSettings {
  /// A program that calls `run_host` when its one argument is `host_argument`.
  std::filesystem::path host_program;
  std::size_t processes = 2;
  /// For one document.
  std::chrono::milliseconds time_limit{1000};
  /// For one process.
  std::size_t memory_limit_bytes = 256 * limits::mib;
};

/// One outcome for each input, in order. An input fails alone, as `invalid`, with the script's
/// file and line and the cause: it threw, or passed a limit. The whole fails only when the pool
/// cannot run scripts, which is no fault of any input.
template <class T>
using Outcomes = Result<std::vector<Result<T>>>;

/// Answers what a script asks of the graph while it works on the input of that index; both are
/// JSON. It runs on a thread of the pool and may block, but must ask `in_time` now and then, and
/// fail as that does. An `invalid` failure is the input's, and any other that of the whole task.
using InTime = std::function<Result<>()>;
using Answerer = std::function<Result<std::string>(std::size_t input, std::string_view question,
                                                   const InTime& in_time)>;

using Patience = std::chrono::steady_clock::duration;

/// Runs users' JavaScript in child processes that can reach neither files nor the network, and
/// replaces a child that passes a limit. Thread-safe. Children start when they are first needed.
/// A task that is waiting when the pool stops, or begins after, fails as `cancelled`. So does a
/// batch whose own `stop` is requested, once the inputs that a child has in hand are done.
class Pool {
 public:
  explicit Pool(PoolSettings settings);
  ~Pool();

  /// Loads a script and validates its declarations. An error starts with `path:line`.
  Task<Result<Shape>> describe(const Script& script);

  /// Once its scripts have run for longer than `patience`, it gives only the outcomes that it has:
  /// those of the first inputs, at least one.
  Task<Outcomes<Subgraph>> extract(const Script& script, const std::vector<ExtractInput>& inputs,
                                   std::stop_token stop = {}, Patience patience = Patience::max());

  /// Each outcome is a JSON object: every property of every walk, in the script's order.
  Task<Outcomes<std::string>> reduce(const Script& script, const std::vector<ReduceInput>& inputs,
                                     std::stop_token stop = {}, Answerer answerer = {});

  /// Runs a function once, and gives its result. `input` is JSON.
  Task<Result<Value>> call(const Script& script, const std::string& input, std::stop_token stop,
                           Answerer answerer);

  void stop();

 private:
  class Workers;
  std::unique_ptr<Workers> workers_;
};

}  // namespace kith::script
