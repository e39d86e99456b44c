#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>

#include "kith/graph.hpp"

namespace kith {

/// Each number is at least 1, except `max_extensions`. None changes an answer.
struct PipelineOptions {
  /// The most objects in one message between workers.
  std::size_t chunk_size = 1024;
  /// The messages that one worker may be ahead of another.
  std::size_t buffer_size = 8;
  /// The reads that one worker runs at once.
  std::size_t parallelism = 1;
  /// A buffer that stays full for this long is doubled, at most `max_extensions` times.
  std::chrono::milliseconds extend_after{10};
  std::size_t max_extensions = 0;
};

/// ListObjects on a graph, as that was when this was made. Its tuples are the graph's edges in the
/// default namespace. Thread-safe. It has threads of its own, so keep one for many lists.
class Pipeline {
 public:
  /// The objects to list, and whom for. Only a pipeline makes them, so they fit its model.
  class Source {
    friend class Pipeline;
    Source(std::string type, std::string relation)
        : type_(std::move(type)), relation_(std::move(relation)) {}
    std::string type_;
    std::string relation_;
  };

  class Target {
    friend class Pipeline;
    explicit Target(std::string user) : user_(std::move(user)) {}
    std::string user_;
  };

  /// An object as `type:id`; or, as the last item of a list that is not whole, an error.
  struct Item {
    std::string object{};
    std::optional<GraphError> error{};
  };

  /// With a model in OpenFGA's language; or with the latest one of the graph's store.
  Pipeline(const Graph& graph, std::string_view model, const PipelineOptions& options = {});
  explicit Pipeline(const Graph& graph, const PipelineOptions& options = {});

  /// Both throw if the model has no such type or relation. The id may be `*`.
  [[nodiscard]] Source source(const std::string& type, const std::string& relation) const;
  [[nodiscard]] Target target(const std::string& type, const std::string& id,
                              const std::string& relation = "") const;

  /// Each object once, as it is found. The workers wait for the reader, and end with the range.
  /// `context` is for the model's conditions.
  [[nodiscard]] Lazy<Item> objects(const Source& source, const Target& target,
                                   const Value& context = {},
                                   const std::stop_token& stop = {}) const;

 private:
  struct State;

  std::shared_ptr<State> state_;
};

}  // namespace kith
