#include <gmock/gmock.h>

#include <thread>

#include "base/msgpack.hpp"
#include "base/pause.hpp"
#include "base/run_loop.hpp"
#include "tests/support/node_rig.hpp"
#include "views/dirty.hpp"
#include "views/progress.hpp"

namespace kith::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;
using testing::StartsWith;

/// Products link to `doc.brand`, and get the property `made_by` on line 3.
project::Files shop(std::string_view reduce = "tree => bfs_walk(tree).map(b => b.name)") {
  return {{"conf/product.conf.js", fmt::format(R"(({{
    extract(doc, subgraph) {{ subgraph.add_edge_to("brand", `brand:${{doc.brand}}`); }},
    walks: [{{properties: {{made_by: {{reduce: {}}}}}}}],
  }}))",
                                               reduce)}};
}

Texts products(int count) {
  Texts events;
  while (std::ssize(events) < count) {
    events.push_back(event(fmt::format("product:{}", events.size()), R"({"brand": "oak"})"));
  }
  return events;
}

TEST(Views, AuthorsAndBooksShowEachOtherAcrossNamespaces) {
  const NodeRig rig;
  rig.deploy({{"conf/author.conf.js", R"(({
    extract(doc, subgraph) {
      for (const id of doc.books) subgraph.add_edge_to("wrote", {namespace: "press", type: "book", id});
    },
    walks: [{
      direction: "forward",
      properties: {books: {reduce: tree => bfs_walk(tree).map(({id, title}) => ({id, title}))}},
    }],
  }))"},
              {"conf/book.conf.js", R"(({
    walks: [{
      direction: "backward",
      properties: {authors: {reduce: tree => bfs_walk(tree).map(({id, name}) => ({id, name}))}},
    }],
  }))"}});
  rig.publish({event("guild/author:ines", R"({"name": "Ines Varga", "books": ["salt", "kelp"]})"),
               event("press/book:salt", R"({"title": "Salt Roads"})"),
               event("guild/book:kelp", R"({"title": "A namesake"})")});
  EXPECT_EQ(rig.view("guild/author:ines"),
            json(R"({"name": "Ines Varga", "books": [{"id": "salt", "title": "Salt Roads"}]})"));
  EXPECT_EQ(rig.view("press/book:salt"),
            json(R"({"title": "Salt Roads", "authors": [{"id": "ines", "name": "Ines Varga"}]})"));
  EXPECT_EQ(rig.view("press/book:kelp"), Value());
  EXPECT_EQ(rig.view("guild/book:kelp")["authors"], json("[]"));

  rig.publish({event("press/book:kelp", R"({"title": "Kelp"})"),
               event("press/book:salt", R"({"title": "Salt"})"),
               event("guild/author:odo", R"({"name": "Odo Brandt", "books": ["kelp"]})")});
  EXPECT_EQ(rig.view("guild/author:ines")["books"],
            json(R"([{"id": "kelp", "title": "Kelp"}, {"id": "salt", "title": "Salt"}])"));
  EXPECT_EQ(rig.view("press/book:kelp")["authors"],
            json(R"([{"id": "ines", "name": "Ines Varga"}, {"id": "odo", "name": "Odo Brandt"}])"));

  rig.publish({event("guild/author:ines", R"({"name": "Ines Moor", "books": ["kelp"]})"),
               event("guild/author:odo", "null")});
  EXPECT_EQ(rig.view("press/book:salt")["authors"], json("[]"));
  EXPECT_EQ(rig.view("press/book:kelp")["authors"],
            json(R"([{"id": "ines", "name": "Ines Moor"}])"));
  EXPECT_EQ(rig.view("guild/author:odo"), Value());

  rig.publish({event("press/book:kelp", "null")});
  EXPECT_EQ(rig.view("guild/author:ines")["books"], json("[]"));
}

TEST(Views, AFilterTestsEachOperatorExactly) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"{node: {n: 1}}", "a"},
      {"{node: {n: {eq: 9007199254740993n}}}", "c"},
      {"{node: {n: {ne: 9007199254740993n}}}", "abdef"},
      {"{node: {n: {lt: 9007199254740993n}}}", "ab"},
      {"{node: {n: {lte: 9007199254740993n}}}", "abc"},
      {"{node: {n: {gt: 18446744073709551614n}}}", "d"},
      {"{node: {n: {gte: 1, lt: 1.5}}}", "a"},
      {"{node: {n: {gt: -(2n ** 63n)}}}", "abcd"},
      {"{node: {n: {in: [1, '1', null]}}}", "aef"},
      {"{node: {n: {not_in: [1, null]}}}", "bcde"},
      {"{node: {n: null}}", "f"},
      {"{node: {s: {gt: 'z'}}}", "b"},
      {"{node: {ok: false}}", "c"},
      {"{node: {tags: 'x'}}", "a"},
      {"{node: {tags: {ne: 'x'}}}", "bcdef"},
      {"{node: {'o.p': 2}}", "de"},
      {"{edge: {rank: {gte: 4}}}", "ef"},
      {"{node: {n: {gt: 1}}, edge: {rank: {lt: 3}}}", "bc"},
      {"[{node: {n: 1}}, {edge: {rank: 3}}]", "ad"},
  };
  std::string walks;
  for (std::size_t i = 0; i < cases.size(); ++i) {
    walks += fmt::format("{{filter: {}, properties: {{p{}: {{reduce}}}}}},", cases[i].first, i);
  }
  const NodeRig rig;
  rig.deploy({{"conf/box.conf.js", R"(
    const reduce = tree => tree.children.map(node => node.id).join('');
    ({extract(doc, g) { [...'abcdef'].forEach((id, rank) => g.add_edge_to('l', `t:${id}`, {rank})); },
      walks: [)" + walks + "]})"}});
  rig.publish({event("box:1", "{}"), event("t:a", R"({"n": 1.0, "s": "z", "tags": ["y", "x"]})"),
               event("t:b", R"({"n": 9007199254740992, "s": "é", "tags": ["y"]})"),
               event("t:c", R"({"n": 9007199254740993, "ok": false})"),
               event("t:d", R"({"n": 18446744073709551615, "ok": 0, "o": {"p": 2}})"),
               event("t:e", R"({"n": "1", "o": [{"p": 1}, {"p": 2}]})")});
  const Value box = rig.view("box:1");
  for (std::size_t i = 0; i < cases.size(); ++i) {
    EXPECT_EQ(box[fmt::format("p{}", i)], cases[i].second) << cases[i].first;
  }
}

TEST(Views, EachViewOfATypeHasItsOwnFields) {
  const NodeRig rig;
  rig.deploy({{"conf/shop.conf.js",
               "({views: {sign: {fields: ['name', 'at.town', 'staff.name', 'absent']}}})"}});
  const std::string shop = R"({"name": null, "at": {"town": "Ulm", "street": "B"},
                               "staff": [{"name": "Ada", "pay": 1}, {"name": "Odo"}]})";
  rig.publish({event("shop:1", shop)});
  EXPECT_EQ(rig.view("shop:1"), json(shop));
  EXPECT_EQ(rig.view("shop:1", "sign"),
            json(R"({"name": null, "at.town": "Ulm", "staff.name": ["Ada", "Odo"]})"));
}

TEST(Views, AReduceThatThrowsFailsOnlyItsDocumentAndRecovers) {
  const NodeRig rig;
  rig.deploy(shop("tree => bfs_walk(tree)[0].name.toUpperCase()"));
  rig.publish({event("brand:oak", R"({"name": "Oak"})"), event("brand:elm", R"({"name": "Elm"})"),
               event("product:1", R"({"brand": "oak"})"),
               event("product:2", R"({"brand": "elm"})")});
  const graph::Derived good = rig.derived("product:1");

  rig.publish({event("brand:oak", "{}"), event("brand:elm", R"({"name": "Ulm"})")});
  const graph::Derived bad = rig.derived("product:1");
  EXPECT_THAT(bad.failure, AllOf(StartsWith("conf/product.conf.js:3:"), HasSubstr("made_by")));
  EXPECT_EQ(bad.json, good.json);
  EXPECT_EQ(rig.view("product:2")["made_by"], "ULM");
  EXPECT_THAT(rig.failures(ledger::Stage::view), ElementsAre(Pair("product:1", bad.failure)));

  rig.publish({event("brand:oak", R"({"name": "Oak"})")});
  EXPECT_EQ(rig.view("product:1")["made_by"], "OAK");
  EXPECT_EQ(rig.derived("product:1").changed_at, good.changed_at);
  EXPECT_THAT(rig.failures(ledger::Stage::view), ElementsAre());

  rig.publish({event("brand:oak", "{}")});
  EXPECT_NE(rig.derived("product:1").failure, "");
  rig.publish({event("product:1", "null")});
  EXPECT_EQ(rig.view("product:1"), Value());
  EXPECT_THAT(rig.failures(ledger::Stage::view), ElementsAre());
}

TEST(Views, ANewProductDoesNotDirtyItsBrandsOtherProducts) {
  const NodeRig rig;
  rig.deploy(shop());
  rig.publish(products(20));
  const auto compiled = must(block_on(project::compile(shop(), rig.services().scripts)));
  const auto dirtied_by = [&](const std::string& change) {
    const Revision before = rig.snapshot().revision();
    rig.publish({change});
    const project::View view = compiled.project.views().at(0);
    return must(block_on(views::find_dirty(rig.snapshot(), before, view, {}))).prompt;
  };
  const auto dirty = dirtied_by(event("product:new", R"({"brand": "oak"})"));
  EXPECT_EQ(dirty, std::vector{rig.ref("product:new")});
  EXPECT_EQ(dirtied_by(event("brand:oak", "{}")).size(), 21U);
  EXPECT_EQ(dirtied_by(event("brand:elm", "{}")).size(), 0U);
}

// At one round a second, these products would outlast the rig's own patience.
TEST(Views, AReaderEndsTheWaitForLateChangesThatKeepComing) {
  const NodeRig rig({.walk_task_roots = 1, .view_patience = std::chrono::hours(1)});
  rig.deploy(shop());
  rig.publish({event("brand:oak", "{}"), event("brand:elm", "{}")});
  rig.publish(products(1000));
  rig.settle("product");
  const auto rename_late = [&](std::string_view brand, const std::string& name) {
    graph::Transaction transaction(rig.snapshot());
    transaction.put(rig.ref(brand), {.payload = to_msgpack(Value::Object{{"name", name}})});
    transaction.mark_late();
    must(block_on(rig.services().backend.commit(transaction)));
  };
  const std::jthread source([&](const std::stop_token& stop) {
    for (int i = 0; pause(std::chrono::milliseconds(20), stop); ++i) {
      rename_late("brand:elm", std::to_string(i));
    }
  });
  rename_late("brand:oak", "Oak");
  EXPECT_EQ(rig.view("product:999")["made_by"], json(R"(["Oak"])"));
}

TEST(Views, AReaderThatWaitedThroughAnExtractionAsksForNoLaterRevision) {
  const NodeRig rig;
  rig.publish(products(3000));
  rig.deploy(shop());
  rig.settle("product");
  const graph::Snapshot now = rig.snapshot();
  EXPECT_LE(now.store().activity->awaited.load(), now.revision());
}

TEST(Views, AChangeThatAltersNoOutputWritesNothing) {
  const NodeRig rig;
  rig.deploy(shop());
  rig.publish({event("brand:oak", R"({"name": "Oak"})"),
               event("product:1", R"({"brand": "oak", "size": 2})")});
  const Revision written = rig.derived("product:1").changed_at;
  rig.publish({event("brand:oak", R"({"name": "Oak", "staff": 9})"),
               event("product:1", R"({"size": 2, "brand": "oak"})")});
  EXPECT_EQ(rig.derived("product:1").changed_at, written);
}

TEST(Views, AWalkPastItsNodeLimitFailsAloneAndRecovers) {
  const NodeRig rig({.scripts = {.time_limit = std::chrono::seconds(60)}});
  rig.deploy({{"conf/pile.conf.js", R"(({
    extract(doc, subgraph) {
      for (let id = 0; id < doc.grains; ++id) subgraph.add_edge_to("has", {type: "grain", id});
      if (doc.on) subgraph.add_edge_to("on", doc.on);
    },
  }))"},
              {"conf/yard.conf.js", R"(({
    extract(doc, subgraph) { subgraph.add_edge_to("has", doc.pile); },
    walks: [{properties: {piles: {reduce: tree => bfs_walk(tree).length}}}],
  }))"}});
  rig.publish({event("pile:huge", fmt::format(R"({{"grains": {}}})", limits::walk_nodes)),
               event("pile:top", R"({"on": "pile:huge"})"), event("pile:small", R"({"grains": 2})"),
               event("yard:1", R"({"pile": "pile:top"})"),
               event("yard:2", R"({"pile": "pile:small"})")});
  EXPECT_THAT(rig.derived("yard:1").failure,
              StartsWith("conf/yard.conf.js: a walk reaches more than 100000 nodes"));
  EXPECT_EQ(rig.view("yard:2")["piles"], 1);
  rig.publish({event("pile:top", "{}")});
  EXPECT_EQ(rig.view("yard:1")["piles"], 1);
}

TEST(Views, ProgressPassesChangesThatCameWhileLargeDocumentsWereDerived) {
  const NodeRig rig;
  rig.deploy(shop());
  rig.publish(products(4));
  rig.settle("product");
  // Each of its products fills a walk task, which leaves the others to later rounds.
  const std::string name(4 * limits::mib, 'o');
  rig.publish({event("brand:oak", R"({"name": ")" + name + "\"}")});
  rig.publish({event("brand:unrelated", "{}")});
  for (const char* product : {"product:0", "product:1", "product:2", "product:3"}) {
    EXPECT_TRUE(rig.view(product)["made_by"] == Value::Array{name});
  }
}

TEST(Views, LargeResultsOfOneRoundAreSpreadOverSeveralWrites) {
  const NodeRig rig;
  rig.deploy(shop("() => 'x'.repeat(3 << 20)"));
  rig.publish(products(5));
  std::set<Revision> writes;
  for (int id = 0; id < 5; ++id) {
    const graph::Derived derived = rig.derived(fmt::format("product:{}", id));
    EXPECT_GT(derived.json.value_or("").size(), 3 * limits::mib);
    writes.insert(derived.changed_at);
  }
  EXPECT_GT(writes.size(), 1U);
}

TEST(Views, ANewProjectDoesNotWaitForTheEndlessLoopsOfTheOldOne) {
  const NodeRig rig({.scripts = {.processes = 1, .time_limit = std::chrono::milliseconds(200)}});
  rig.deploy(shop("() => { for (;;); }"));
  rig.settle("product");
  rig.publish(products(1000));
  // These take turns with the loops in the one process, so those are under way afterwards.
  for (int turn = 0; turn < 3; ++turn) rig.publish(products(1));
  rig.deploy(shop("() => 'mended'"));
  EXPECT_EQ(rig.view("product:999")["made_by"], "mended");
}

TEST(Views, ARebuildDropsWhatWasDeletedWhileTheViewWasGone) {
  NodeRig rig;
  rig.deploy(shop());
  rig.publish(products(2));
  rig.settle("product");
  rig.deploy({});
  const auto& replica = rig.services().backend.replica;
  const std::string store_id = rig.snapshot().store().record.id;
  EXPECT_EQ(error_of(block_on(views::reach(replica, store_id, "product", {}, {}))).code,
            "view_not_found");

  rig.publish({event("product:0", "null"), event("brand:oak", R"({"name": "Oak"})")});
  rig.deploy(shop());
  rig.restart();
  EXPECT_EQ(rig.view("product:0"), Value());
  EXPECT_EQ(rig.view("product:1")["made_by"], json(R"(["Oak"])"));
}

TEST(Views, TwoStoresWithOneScriptShareNoVariables) {
  NodeRig rig({.scripts = {.processes = 1}});
  for (const std::string store : {"first", "second"}) {
    rig.use_store(store);
    rig.deploy(shop("tree => globalThis.kept ||= tree.doc.brand"));
    rig.publish({event("product:1", R"({"brand": ")" + store + "\"}")});
    EXPECT_EQ(rig.view("product:1")["made_by"], store);
  }
}

}  // namespace
}  // namespace kith::test
