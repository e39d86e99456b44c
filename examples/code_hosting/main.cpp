// Merges two graphs of pull requests, walks them through typed references, and lists who may push.
#include <iostream>
#include <kith/pipeline.hpp>

#include "hosting.hpp"

namespace {

using hosting::Comment;
using hosting::PullRequest;
using hosting::PullRequestRef;

constexpr const char* archive = R"({"kith_graph": 1,
  "nodes": [{"address": {"namespace": "hosting", "type": "comment", "id": 1},
             "version": "1", "payload": {"body": "Please add a test."}}],
  "edges": [{"address": {"namespace": "hosting", "type": "contains", "id": 1},
             "source": {"namespace": "hosting", "type": "pull_request",
                        "id": {"repository": "engine", "number": 1}},
             "target": {"namespace": "hosting", "type": "comment", "id": 1}}]})";

constexpr const char* model = R"(model
  schema 1.1
type user
type team
  relations
    define member: [user]
type repository
  relations
    define can_push: [user, team#member]
)";

void show_first_pull_requests(const kith::Graph& graph) {
  for (const auto& pull : graph.nodes<PullRequestRef, PullRequest>({.fields = {{"number", 1}}})) {
    std::cout << pull.payload->repository << " #1: " << pull.payload->title << '\n';
    for (const auto& comment : pull.ref->comments())
      std::cout << "  " << comment.ref->text() << '\n';
  }
}

void show_rights(kith::Graph& graph) {
  graph.add_edge({{"", "member"}, {"", "team", "core"}, {"", "user", "anne"}});
  graph.add_edge(
      {{"", "can_push"}, {"", "repository", "engine"}, {"", "team", "core"}, {}, "member"});
  const kith::Pipeline pipeline(graph, model);
  for (const auto& item : pipeline.objects(pipeline.source("repository", "can_push"),
                                           pipeline.target("user", "anne"))) {
    if (item.error) throw kith::GraphError(*item.error);
    std::cout << "anne can push to " << item.object << '\n';
  }
}

}  // namespace

int main() try {
  const kith::Plugins plugins{std::make_shared<hosting::Plugin>()};
  kith::Graph recent(plugins);
  const PullRequest pull("engine", 1, "Sort the keys");
  recent.add_node(pull).add_node(PullRequest("engine", 2, "Drop the cache"));
  recent.ref<PullRequestRef>(pull.address())->add(Comment(2, "Looks good."));

  const kith::Graph old = kith::Graph::from_json(plugins, kith::parse_value(archive));
  kith::Graph graph = kith::Graph::merge(old, recent);
  graph.remove_node(Comment(2, "").address());
  show_first_pull_requests(graph);
  show_rights(graph);
} catch (const kith::GraphError& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
