#pragma once

#include <chrono>
#include <cstddef>
#include <map>
#include <optional>
#include <string>

namespace kith::cli {

/// What `kith serve` was told. The table in settings.cpp gives each member's default and range.
struct ServeOptions {
  std::string data;
  std::string listen;
  std::size_t memory_bytes = 0;
  std::optional<std::size_t> partitions;
  /// Empty if it was not set.
  std::string kafka;
  std::string kafka_config;
  std::string credentials;
  /// The environment's `KITH_CREDENTIALS_*`.
  std::map<std::string, std::string> credential_variables;

  /// Each is empty if it was not set.
  std::string cluster;
  std::string node;
  std::string peer_listen;
  std::string peer_advertise;
  std::string peer_certificate;
  std::string peer_key;
  std::string peer_ca;
  bool peer_tls = true;
  std::size_t replicas = 0;
  std::chrono::milliseconds max_staleness{};

  std::chrono::milliseconds retention{};
  std::chrono::milliseconds request_timeout{};

  std::size_t max_condition_cost = 0;
  std::size_t script_processes = 0;
  std::chrono::milliseconds script_time{};
  std::size_t script_memory_bytes = 0;
  std::chrono::milliseconds view_patience{};
  std::chrono::milliseconds query_timeout{};
  std::size_t query_memory_bytes = 0;

  std::size_t pipeline_chunk_size = 0;
  std::size_t pipeline_buffer_size = 0;
  std::size_t pipeline_parallelism = 0;
  std::chrono::milliseconds pipeline_extend_after{};
  std::size_t pipeline_max_extensions = 0;
};

}  // namespace kith::cli
