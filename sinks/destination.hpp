#pragma once

#include <chrono>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "base/ids.hpp"
#include "base/result.hpp"

namespace kith::sinks {

/// A derived document on its way out.
struct Item {
  /// None for a stray that the store has never known.
  NodeRef node{};
  /// Empty for the default one.
  std::string name_space{};
  std::string id{};
  /// What a topic or an index knows it by.
  std::string key{};
  /// Absent once it is deleted.
  std::optional<std::string> json{};
  /// For a stray, which is in the destination and not in the view: its version there.
  std::optional<Revision> stray_version{};
  /// Set if it is not the type of its view, but extends that.
  std::string subtype{};
};

struct Verdict {
  enum class Kind : std::uint8_t {
    done,
    refused,     ///< The document is at fault, and would be refused again.
    busy,        ///< The destination asks for it later.
    stumbled,    ///< The destination failed on it, which may or may not happen again.
    held,        ///< The destination, or the way to it, is at fault. It must be opened again.
    superseded,  ///< The destination has a higher `version` of it.
  };

  Kind kind = Kind::done;
  std::string cause{};
  Revision version{};
};

struct Report {
  /// One for each item.
  std::vector<Verdict> verdicts{};
  /// How long the destination asks to be left alone.
  std::chrono::milliseconds wait{};
};

/// A document that a destination holds.
struct Held {
  std::string key;
  Revision version{};
};

/// Where a sink's documents go. For one thread, which it blocks. No cause shows a secret.
class Destination {
 public:
  virtual ~Destination() = default;

  /// `items` are of different documents, each as it was at `revision`. One that is not `done` may
  /// have arrived all the same.
  virtual Report send(std::span<const Item> items, Revision revision,
                      const std::stop_token& stop) = 0;

  /// The next of the documents that it holds; none at the end, or if it cannot be asked. After the
  /// end or a failure it starts again.
  virtual Result<std::vector<Held>> list(const std::stop_token& /*stop*/) { return {}; }

  /// Makes the next `list` start again.
  virtual void rewind() {}
};

}  // namespace kith::sinks
