#pragma once

#include <chrono>
#include <memory>
#include <string>

#include "base/result.hpp"
#include "base/task.hpp"
#include "cluster/cluster_settings.hpp"

namespace kith::cluster {

/// Requests and replies between nodes, as bytes, on CAF's I/O module. Of two nodes, the one whose
/// name sorts first dials, and dials again when the link is lost. Thread-safe. Callbacks and the
/// handler must not block.
class Peers {
 public:
  using Handler = std::function<void(std::string request, Callback<std::string> reply)>;

  /// The code of a failure after which the request is known not to have been sent.
  static constexpr const char* not_sent = "peer_not_connected";

  static Result<std::unique_ptr<Peers>> open(const ClusterSettings& settings, Handler handler);
  ~Peers();

  /// Fails the calls that are under way, and all later ones. The handler is not called again.
  void close();

  /// Where others reach this node.
  [[nodiscard]] const std::string& address() const;
  [[nodiscard]] std::uint64_t calls_made() const;

  [[nodiscard]] bool linked(const std::string& node) const;

  /// Has a link to the node made, unless there is one.
  void meet(const std::string& node, const std::string& address);

  /// Fails as `unavailable` if there is no link, the link is lost, or the time passes.
  void call(const std::string& node, std::string request, std::chrono::milliseconds time,
            Callback<Result<std::string>> done);

 private:
  struct State;
  explicit Peers(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace kith::cluster
