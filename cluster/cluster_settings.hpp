#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

namespace kith::cluster {

/// Files in PEM. A peer is let in if the authority signed its certificate.
struct PeerTls {
  std::filesystem::path certificate;
  std::filesystem::path key;
  std::filesystem::path authority;
};

struct ClusterSettings {
  std::string cluster;
  std::string node;
  std::string peer_host = "127.0.0.1";
  /// 0 takes any free one.
  std::uint16_t peer_port = 0;
  /// `host:port` at which peers reach this node, if not where it listens.
  std::string advertised{};
  std::optional<PeerTls> tls{};
  /// For a new cluster.
  std::size_t replicas = 2;
  /// A node that may be further behind the log than this answers no request.
  std::chrono::milliseconds max_staleness{10'000};

  [[nodiscard]] std::string log_topic() const { return "kith." + cluster + ".log"; }
  [[nodiscard]] std::string election_topic() const { return "kith." + cluster + ".leader"; }
};

}  // namespace kith::cluster
