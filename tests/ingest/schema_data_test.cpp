// What the routes cannot show: an index's own keys, and a write between two attempts at a deploy.

#include <gmock/gmock.h>

#include "answers/fit/fit.hpp"
#include "answers/objects/indexes.hpp"
#include "base/run_loop.hpp"
#include "graph/node_scan.hpp"
#include "ingest/indexing.hpp"
#include "ingest/ingester.hpp"
#include "kith/database.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/node_rig.hpp"
#include "workspace/index_states.hpp"

namespace kith::ingest {
namespace {

using namespace test;
using testing::HasSubstr;
using testing::IsEmpty;

project::Files schema(std::string_view members) {
  return {{"schema.gel", fmt::format("type row {{ {} }}", members)}};
}

constexpr std::string_view indexed = "multi n: int64; index on (.n);";

class SchemaData : public testing::Test {
 protected:
  [[nodiscard]] project::Deployment deployment() const {
    return must(project::Deployment::of(rig.snapshot().store()));
  }

  /// Beside the node's own job.
  void build() const { must(block_on(build_indexes(deployment(), rig.services().backend, {}))); }

  [[nodiscard]] std::string index_id() const {
    return answers::indexes_of(*deployment().project().schema).at(0).id();
  }

  [[nodiscard]] std::set<std::string> stored_keys(const std::string& id) const {
    const graph::Snapshot snapshot = rig.snapshot();
    const std::vector address{
        graph::RefQuery{{snapshot.symbols().find(workspace::index_type), id}}};
    std::vector rest{
        graph::EntriesQuery{.node = must(block_on(snapshot.read(address)))[0], .most = 1000}};
    std::set<std::string> keys;
    while (true) {
      const graph::EntryBatch batch = must(block_on(snapshot.read(rest)))[0];
      for (const graph::Entry& entry : batch.entries) keys.insert(entry.key);
      if (!batch.full) return keys;
      rest[0].range.first = graph::Range::after(batch.entries.back().key);
    }
  }

  [[nodiscard]] std::set<std::string> due_keys() const {
    const project::Deployment deployed = deployment();
    const answers::Index index = answers::indexes_of(*deployed.project().schema).at(0);
    const graph::Snapshot snapshot = rig.snapshot();
    graph::DocumentScan scan(snapshot, snapshot.symbols().find("row"));
    std::set<std::string> keys;
    for (auto page = must(block_on(scan.next())); !page.empty();
         page = must(block_on(scan.next()))) {
      for (const auto& [node, document] : page) {
        const std::string id = rig.address(node).substr(std::size("row"));
        for (std::string& key : index.keys(document.payload.value_or(""), id))
          keys.insert(std::move(key));
      }
    }
    return keys;
  }

  void fill(int count) const {
    Texts events;
    for (int i = 0; i < count; ++i)
      events.push_back(event(fmt::format("row:{}", i), fmt::format(R"({{"n": {}}})", i)));
    rig.publish(events);
  }

  NodeRig rig;
};

TEST_F(SchemaData, AnIndexHasExactlyTheKeysOfItsDocumentsThroughEventsAndTruncations) {
  rig.deploy(schema(indexed));
  Dice dice(1);
  LogPlace place{.origin = 1};
  std::size_t most = 0;
  for (int round = 0; round < 100; ++round) {
    std::vector<Message> messages;
    for (std::size_t left = 1 + dice.below(8); left > 0; --left) {
      ++place.position;
      Event changed{.name_space = "", .type = "row", .id = std::to_string(dice.below(12))};
      changed.place = place;
      if (!dice.one_in(4))
        changed.document = Value::Object{{"n", Value::Array{dice.below(4), dice.below(4)}}};
      messages.push_back({dice.one_in(40) ? Change(Truncation{"", "row", place}) : changed});
    }
    for (std::span<const Message> rest = messages; !rest.empty();) {
      const std::string store = rig.snapshot().store().record.id;
      rest = rest.subspan(
          must(block_on(rig.services().ingester.apply(store, rest, {}, {}))).outcomes.size());
    }
    ASSERT_EQ(stored_keys(index_id()), due_keys()) << "in round " << round;
    most = std::max(most, due_keys().size());
  }
  EXPECT_GT(most, 10U);
}

TEST_F(SchemaData, AnIndexIsBuiltInSeveralWritesAndErasedWhenItIsDropped) {
  fill(10'000);
  rig.deploy(schema(indexed));
  rig.restart();
  build();
  const std::string id = index_id();
  EXPECT_EQ(stored_keys(id).size(), 10'000U);
  EXPECT_TRUE(stored_keys(id) == due_keys());

  rig.deploy(schema("multi n: int64;"));
  build();
  EXPECT_THAT(stored_keys(id), IsEmpty());
  EXPECT_TRUE(must(block_on(workspace::index_states(rig.snapshot()))).empty());
}

TEST_F(SchemaData, WhatTheLibraryWroteIsIndexedByTheNextServer) {
  rig.deploy(schema(indexed));
  fill(3);
  rig.restart([](const std::filesystem::path& folder) {
    Database(folder, {}, {.store = "first"}).transact([](Graph& graph) {
      graph.add_node(PlainPayload(Address{"", "row", "new"}, Value::Object{{"n", 7}}));
    });
  });
  build();
  EXPECT_EQ(stored_keys(index_id()).size(), 4U);
  EXPECT_EQ(stored_keys(index_id()), due_keys());
}

TEST_F(SchemaData, AWriteDuringADeployIsAConflictAndIsThenTested) {
  rig.deploy(schema("n: int64;"));
  fill(3);
  const project::Compiled next = must(block_on(project::compile(
      schema("required n: int64 { constraint exclusive; };"), rig.services().scripts)));
  for (const auto& [document, cause] : {std::pair{"{}", "required property 'n' of 'row:late'"},
                                        std::pair{R"({"n": 1})", "both have 1"}}) {
    answers::Fit fit(next.project);
    graph::Transaction first(rig.snapshot());
    must(fit.check(deployment().project(), first, {}));
    first.put(graph::CatalogKey{graph::Section::project}, project::encode(next.project));
    rig.publish({event("row:late", document)});
    const auto committed = block_on(rig.services().backend.commit(first));
    ASSERT_FALSE(committed);
    EXPECT_EQ(committed.error().kind, ErrorKind::conflict);

    graph::Transaction second(rig.snapshot());
    const Result<> fits = fit.check(deployment().project(), second, {});
    ASSERT_FALSE(fits);
    EXPECT_THAT(fits.error().message, HasSubstr(cause));
    rig.publish({event("row:late", "null")});
  }
}

}  // namespace
}  // namespace kith::ingest
