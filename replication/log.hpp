#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "base/result.hpp"

namespace kith::replication {

/// A record's place in a log. Offsets rise, and may have gaps.
enum class Offset : std::uint64_t {};

/// The one order of changes. A writer learns that its record is durable by reading it back.
class Log {
 public:
  struct Reader {
    /// Called on the log's own thread, with durable records only, in order. It may block, and no
    /// further record is read until it returns.
    std::function<void(Offset, std::string)> on_record;
    /// Called once: every record that the log held when `follow` was called has been delivered.
    std::function<void()> on_caught_up;
    /// The log can go no further, and calls nothing after this.
    std::function<void(Error)> on_failure;
  };

  /// Stops the reader, and waits for a call to it to return.
  virtual ~Log() = default;

  /// Starts the one reader, at the first record at or after `from`. It fails if the log has
  /// dropped such a record, or ends before `from`.
  virtual void follow(Offset from, Reader reader) = 0;

  /// Never blocks; from any thread. The caller bounds what it has appended and not yet read back.
  virtual void append(std::string record) = 0;

  /// This node will not ask again for records before `offset`. From any thread.
  virtual void release(Offset offset) = 0;
};

}  // namespace kith::replication
