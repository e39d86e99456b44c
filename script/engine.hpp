#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>

#include "script/channel.hpp"
#include "script/wire.hpp"

namespace kith::script {

/// JavaScriptCore, with a global context for each loaded script. A process has at most one.
class Engine {
 public:
  /// Sends a script's question to the server, and waits for the answer.
  using Ask = std::function<std::string(const std::string&)>;

  /// Once this returns, the engine needs no more files. `progress` must outlive it.
  Engine(Progress& progress, std::chrono::milliseconds time_limit, std::size_t memory_limit_bytes,
         Ask ask);
  ~Engine();

  /// Gives the fields of the reply. A load replaces what the slot held, and the other commands need
  /// a loaded one. They may answer only the first of their inputs: the reply ends when it is long,
  /// and after an input that ran out of time.
  [[nodiscard]] std::string serve(Command command, std::size_t slot, const std::string& body);

 private:
  class Machine;
  std::unique_ptr<Machine> machine_;
};

}  // namespace kith::script
