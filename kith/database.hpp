#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>

#include "kith/graph.hpp"

namespace kith {

struct DatabaseOptions {
  /// It is made if the folder has none of that name.
  std::string store = "default";
  /// About what the process then takes, beside its own transactions. At least 16 MiB.
  std::size_t memory_bytes = std::size_t{256} << 20;
};

/// One store of a data folder, as `kith serve --data` has it. Thread-safe. The folder is locked
/// until this and all that was read from it are gone.
class Database {
 public:
  /// Sets up a missing or empty folder.
  explicit Database(const std::filesystem::path& folder, Plugins plugins = {},
                    const DatabaseOptions& options = {});

  /// Calls `body(graph)` and makes its changes durable, all together; or none, if it throws.
  ///
  /// Transactions are serializable. If another has meanwhile changed what `body` read, that is
  /// called again, so it should have no other effect. The graph, and all that leads into it, ends
  /// with it.
  template <class Body>
  auto transact(Body body) {
    return detail::result_of([this](const auto& work) { run(work); }, body);
  }

  /// The graph as it is now, to read. What is changed in it stays in memory. It holds up no writer,
  /// but the folder keeps all that is replaced while it lives.
  [[nodiscard]] Graph copy() const;

 private:
  class Engine;

  void run(const std::function<void(Graph&)>& body);

  std::shared_ptr<Engine> engine_;
};

}  // namespace kith
