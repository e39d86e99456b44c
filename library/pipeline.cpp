#include "kith/pipeline.hpp"

#include <deque>
#include <thread>

#include "actors/worker_actor.hpp"
#include "authz/model/language.hpp"
#include "base/cancellation.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "library/graph_state.hpp"
#include "pipeline/stream.hpp"

namespace kith {
namespace {

using detail::GraphState;
using detail::must;

constexpr std::size_t cache_bytes = 16 * limits::mib;

pipeline::Settings settings_of(const PipelineOptions& options) {
  for (const auto& [name, number] :
       {std::pair("chunk_size", options.chunk_size), std::pair("buffer_size", options.buffer_size),
        std::pair("parallelism", options.parallelism)}) {
    if (number == 0) detail::raise(invalid("{} must be at least 1", name));
  }
  if (options.extend_after.count() <= 0)
    detail::raise(invalid("extend_after must be at least 1 ms"));
  return {options.chunk_size, options.buffer_size, options.parallelism, options.extend_after,
          options.max_extensions};
}

/// One list, read a chunk at a time.
class Listing {
 public:
  Listing(std::shared_ptr<void> keeper, pipeline::Lister& lister, authz::Question question,
          std::string type, std::stop_token stop)
      : keeper_(std::move(keeper)),
        question_(std::move(question)),
        type_(std::move(type)),
        stop_(std::move(stop)),
        stream_(std::in_place, lister, question_) {}

  std::optional<Pipeline::Item> next() {
    while (ids_.empty() && stream_) {
      if (const Result<> read = read_chunk(); !read) {
        stream_.reset();
        return Pipeline::Item{"", detail::exception_of(read.error())};
      }
    }
    if (ids_.empty()) return std::nullopt;
    Pipeline::Item item{type_ + ':' + ids_.front()};
    ids_.pop_front();
    return item;
  }

 private:
  Result<> read_chunk() {
    KITH_TRY(still_wanted(stop_));
    KITH_ASSIGN(const auto objects, block_on(stream_->next(stop_)));
    if (!objects) {
      stream_.reset();
      return {};
    }
    KITH_ASSIGN(auto ids,
                block_on(question_.snapshot.read(graph::ask<graph::NameQuery>(*objects))));
    std::ranges::move(ids, std::back_inserter(ids_));
    return {};
  }

  std::shared_ptr<void> keeper_;
  authz::Question question_;
  std::string type_;
  std::stop_token stop_;
  /// Absent once it has ended.
  std::optional<pipeline::Stream> stream_;
  std::deque<std::string> ids_;
};

}  // namespace

struct Pipeline::State {
  State(const Graph& source, const PipelineOptions& options)
      : graph(GraphState::of(source).fork()), workers(runtime, settings_of(options)) {}

  [[nodiscard]] graph::Transaction& transaction() const { return graph->workspace().transaction(); }

  void expect_in_model(const std::string& type, const std::string& relation) const {
    if (model->model.find(type) == nullptr)
      detail::raise(invalid("the model has no type {}", quote(type)));
    if (relation.empty() || model->model.find(type, relation) != nullptr) return;
    detail::raise(invalid("the type {} has no relation {}", quote(type), quote(relation)));
  }

  std::shared_ptr<GraphState> graph;
  std::shared_ptr<const authz::StoredModel> model;
  actors::Workers workers;
  pipeline::Lister lister{workers, cache_bytes};
  /// Last, since it waits for the workers of lists that were left, which use all the rest.
  actors::Runtime runtime{std::max(std::thread::hardware_concurrency(), 2U)};
};

Pipeline::Pipeline(const Graph& graph, std::string_view model, const PipelineOptions& options)
    : state_(std::make_shared<State>(graph, options)) {
  authz::Model parsed = must(authz::parse_model("the model", must(decode_text(model))));
  must(state_->transaction().intern(authz::names_in(parsed)));
  state_->model = std::make_shared<const authz::StoredModel>(
      "", std::move(parsed), state_->transaction().view().symbols());
}

Pipeline::Pipeline(const Graph& graph, const PipelineOptions& options)
    : state_(std::make_shared<State>(graph, options)) {
  const graph::Snapshot& snapshot = state_->transaction().view();
  if (!snapshot.is_stored())
    detail::raise(invalid("a graph in memory has no model; give the pipeline one"));
  state_->model = must(authz::Models(cache_bytes).find(snapshot, ""));
}

Pipeline::Source Pipeline::source(const std::string& type, const std::string& relation) const {
  if (relation.empty()) detail::raise(invalid("a source needs a relation"));
  state_->expect_in_model(type, relation);
  return {type, relation};
}

Pipeline::Target Pipeline::target(const std::string& type, const std::string& id,
                                  const std::string& relation) const {
  state_->expect_in_model(type, relation);
  const authz::User user{{type, id}, relation};
  std::string text = authz::to_text(user);
  if (authz::parse_user(text) != user) detail::raise(invalid("{} is no user", quote(text)));
  return Target(std::move(text));
}

Lazy<Pipeline::Item> Pipeline::objects(const Source& source, const Target& target,
                                       const Value& context, const std::stop_token& stop) const {
  const Value body = Value::Object{{"type", source.type_},
                                   {"relation", source.relation_},
                                   {"user", target.user_},
                                   {"context", context}};
  const authz::ListObjectsRequest request = must(authz::read_list_objects(body, state_->model));
  authz::Question question =
      must(block_on(authz::resolve(state_->transaction().view(), state_->model, request)));
  const auto listing =
      std::make_shared<Listing>(state_, state_->lister, std::move(question), source.type_, stop);
  return Lazy<Item>([listing] { return listing->next(); });
}

}  // namespace kith
