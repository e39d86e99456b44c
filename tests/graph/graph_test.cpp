#include <map>
#include <thread>

#include "graph/node_scan.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/graph_rig.hpp"

namespace kith::graph {
namespace {

using namespace test;

struct TextClaim {
  std::string source;
  std::string label;
  std::string target;
  std::string relation{};
  std::string claimant{};

  friend auto operator<=>(const TextClaim&, const TextClaim&) = default;
};

/// With their payloads.
using Claims = std::map<TextClaim, std::string>;

void put(Transaction& transaction, const TextClaim& claim, std::optional<std::string> payload) {
  const Symbols& symbols = transaction.view().symbols();
  const Edge edge{ref_of(transaction, claim.source), symbols.find(claim.label),
                  ref_of(transaction, claim.target), symbols.find(claim.relation)};
  transaction.put(
      Claim{edge, claim.claimant.empty() ? NodeRef::none : ref_of(transaction, claim.claimant)},
      std::move(payload));
}

TextClaim random_claim(Dice& dice, std::size_t ids) {
  const auto node = [&] {
    return fmt::format("{}:{}", dice.pick(std::array{'a', 'b'}), dice.below(ids));
  };
  TextClaim claim{node(), dice.one_in(2) ? "x" : "y", node(), dice.one_in(4) ? "y" : ""};
  claim.claimant = dice.pick(std::array<std::string, 4>{"", claim.source, claim.target, node()});
  return claim;
}

/// Asks in every way about the edge of `probe` and those of its ends.
void expect_reads(const Snapshot& snapshot, const Claims& claims, const TextClaim& probe) {
  const Symbols& symbols = snapshot.symbols();
  const Edge edge{ref_of(snapshot, probe.source), symbols.find(probe.label),
                  ref_of(snapshot, probe.target), symbols.find(probe.relation)};
  std::map<NodeRef, std::string> expected_claims;
  std::map<Direction, std::set<Neighbour>> expected_edges;
  for (const auto& [claim, payload] : claims) {
    if (claim.source != probe.source && claim.target != probe.target) continue;
    const Edge other{ref_of(snapshot, claim.source), symbols.find(claim.label),
                     ref_of(snapshot, claim.target), symbols.find(claim.relation)};
    if (other == edge) expected_claims[ref_of(snapshot, claim.claimant)] = payload;
    for (const Direction way : {Direction::out, Direction::in}) {
      if (other.near(way) == edge.near(way)) expected_edges[way].insert(other.far(way));
    }
  }

  std::map<NodeRef, std::string> found_claims;
  for (const StoredClaim& claim : read_one(snapshot, ClaimsQuery{edge})) {
    EXPECT_TRUE(found_claims.emplace(claim.claimant, claim.payload).second);
  }
  EXPECT_EQ(found_claims, expected_claims);

  for (const Direction way : {Direction::out, Direction::in}) {
    const NodeRef node = edge.near(way);
    const NodeRef far = edge.far(way).node;
    std::vector<Neighbour> step(expected_edges[way].begin(), expected_edges[way].end());
    EXPECT_EQ(read_one(snapshot, StepQuery{node, way}), step);
    std::erase_if(step, [&](const Neighbour& one) { return one.label != edge.label; });
    EXPECT_EQ(read_one(snapshot, StepQuery{node, way, edge.label}), step);
    if (far == NodeRef::none) continue;

    ListQuery query{node, way, edge.label, type_of(far), edge.relation, far};
    EXPECT_EQ(read_one(snapshot, query).size(), expected_claims.empty() ? 0U : 1U);
    query.only = NodeRef::none;
    ListQuery::Answer list;
    for (const Neighbour& one : step) {
      if (one.relation == edge.relation && type_of(one.node) == type_of(far)) {
        list.push_back(one.node);
      }
    }
    EXPECT_EQ(read_one(snapshot, query), list);
  }
}

/// `hub_edges` go out from `a:0`.
void compare_with_a_map(RigSettings settings, std::size_t hub_edges, std::uint64_t rounds) {
  GraphRig rig(settings);
  const std::string store = rig.create_store({"a", "b", "x", "y"});
  std::vector<std::pair<Snapshot, Claims>> history{{rig.snapshot(store), {}}};
  Dice dice(rounds);
  for (std::size_t round = 0; round < seed_count(rounds) && !testing::Test::HasFailure(); ++round) {
    SCOPED_TRACE(fmt::format("round {}", round));
    const std::size_t ids = 2 + round % 50 / 10;
    Claims claims = history.back().second;
    Transaction transaction(rig.snapshot(store));
    for (std::size_t i = 0; round == 1 && i < hub_edges; ++i) {
      const TextClaim claim{"a:0", "x", fmt::format("b:{}", i)};
      put(transaction, claim, claims[claim] = "");
    }
    std::vector probes{random_claim(dice, ids)};
    for (std::size_t left = 1 + dice.below(6); left > 0; --left) {
      TextClaim claim = dice.one_in(2) ? dice.pick(probes) : random_claim(dice, ids);
      if (!claims.empty() && dice.one_in(4)) claim = dice.pick(claims).first;
      if (claims.contains(claim) != dice.one_in(5)) {
        claims.erase(claim);
        put(transaction, claim, std::nullopt);
      } else {
        put(transaction, claim, claims[claim] = std::string(dice.below(3), 'p'));
      }
      probes.push_back(claim);
    }
    for (const TextClaim& probe : probes) expect_reads(transaction.view(), claims, probe);
    rig.commit(transaction);
    history.emplace_back(rig.snapshot(store), claims);
    // An old revision neither takes from the caches what is newer, nor leaves its own there.
    const std::size_t now = history.size() - 1;
    for (const std::size_t at : {now - 1, now, dice.below(now), now}) {
      for (const TextClaim& probe : probes)
        expect_reads(history[at].first, history[at].second, probe);
    }
  }
}

TEST(Edges, OverlaidStoredAndOldReadLikeAMap) { compare_with_a_map({}, 0, 80); }

TEST(Edges, SoTheyDoWithAHub) { compare_with_a_map({}, 270, 25); }

TEST(Edges, SoTheyDoRemotelyAndWithATinyCache) {
  compare_with_a_map({tiny_memory_bytes, true}, 0, 20);
}

class Graph : public testing::Test {
 protected:
  Snapshot now() const { return rig.snapshot(store); }

  template <class Change>
  Revision commit(const Change& change) {
    Transaction transaction(now());
    change(transaction);
    return rig.commit(transaction);
  }

  std::vector<FeedEntry> feed(NodeRef beside, storage::FeedKey after = {}) const {
    return read_one(now(), FeedQuery{partition_of(beside), view, Lane::prompt, after});
  }

  /// Makes nodes until `count` share a partition.
  std::vector<NodeRef> neighbours_in_partition(std::size_t count) {
    std::vector<RefQuery> addresses;
    for (std::size_t id = 0; addresses.size() < count; ++id) {
      const Address address{now().symbols().find("a"), std::to_string(id)};
      if (partition_for(address, GraphRig::partitions) == PartitionId{})
        addresses.push_back({address});
    }
    commit([&](Transaction& change) {
      for (const NodeRef node : await(change.refs(addresses))) change.put(node, Document{1});
    });
    return await(now().read(addresses));
  }

  GraphRig rig;
  std::string store = rig.create_store({"a", "b", "x"});
  Symbol view = now().symbols().find("x");
};

TEST_F(Graph, APhantomHasANameAndEdgesButNoDocument) {
  commit([](Transaction& change) {
    ref_of(change, "b:only looked up");
    put(change, {"a:1", "x", "b:1"}, "");
  });
  const NodeRef phantom = ref_of(now(), "b:1");
  EXPECT_EQ(text_of(now(), phantom), "b:1");
  EXPECT_EQ(read_one(now(), DocumentQuery{phantom}), Document{});
  EXPECT_EQ(ref_of(now(), "b:only looked up"), NodeRef::none);
  std::vector<NodeRef> nodes;
  must(NodeScan::of(now(), "b")).fill(nodes, 10);
  EXPECT_EQ(nodes, std::vector{phantom});
}

TEST_F(Graph, ADocumentReadsTheSameOverlaidStoredAndLater) {
  const NodeRef node = neighbours_in_partition(1).front();
  const std::vector<Edge> edges{{node, view, node}};
  std::vector<std::pair<Snapshot, Document>> history;
  for (const Document& document : {Document{0, "", edges, true}, Document{2}, Document{},
                                   Document{{}, "payload"}, Document{.edges = edges}}) {
    commit([&](Transaction& change) {
      change.put(node, document);
      EXPECT_EQ(read_one(change.view(), DocumentQuery{node}), document);
    });
    history.emplace_back(now(), document);
  }
  for (const auto& [then, document] : history) {
    EXPECT_EQ(read_one(then, DocumentQuery{node}), document) << raw(then.revision());
  }
}

TEST_F(Graph, AReadOfDocumentsStopsAtItsBudget) {
  const std::vector<NodeRef> nodes = neighbours_in_partition(3);
  commit([&](Transaction& change) {
    for (const NodeRef node : nodes) change.put(node, Document{.payload = std::string(100, 'x')});
  });
  const Snapshot snapshot = now();
  const auto queries = ask<DocumentQuery>(nodes);
  EXPECT_EQ(await(snapshot.read(queries, 0)).size(), 1U);
  EXPECT_EQ(await(snapshot.read(queries, 150)).size(), 2U);
  EXPECT_EQ(await(snapshot.read(queries)).size(), 3U);
}

TEST_F(Graph, StoresShareNothingAndADeletedOneTakesNoWrite) {
  const std::string other = rig.create_store({"a", "b", "x"});
  Transaction elsewhere(rig.snapshot(other));
  put(elsewhere, {"a:1", "x", "b:2"}, "");
  rig.commit(elsewhere);
  commit([](Transaction& change) { put(change, {"a:1", "x", "b:1"}, ""); });
  for (const auto& [id, target] : {std::pair(store, "b:1"), std::pair(other, "b:2")}) {
    const Snapshot snapshot = rig.snapshot(id);
    const auto step = read_one(snapshot, StepQuery{ref_of(snapshot, "a:1"), Direction::out});
    ASSERT_EQ(step.size(), 1U);
    EXPECT_EQ(text_of(snapshot, step[0].node), target);
  }

  Transaction late(now());
  put(late, {"a:1", "x", "b:3"}, "");
  await(rig.backend().delete_store(store, {}));
  EXPECT_EQ(error_of(block_on(rig.backend().commit(late))).kind, ErrorKind::conflict);
  EXPECT_EQ(error_of(rig.replica->snapshot(store)).code, "store_id_not_found");
}

// Each revision moves the one edge of `a:1` to the node that is named after that revision.
TEST_F(Graph, AReaderBesideAWriterSeesExactlyItsRevision) {
  const auto target = [](std::uint64_t revision) { return fmt::format("b:{}", revision % 5); };
  const auto move = [&](Transaction& change) {
    const std::uint64_t revision = raw(change.view().revision());
    put(change, {"a:1", "x", target(revision)}, std::nullopt);
    put(change, {"a:1", "x", target(revision + 1)}, "");
  };
  commit(move);
  const auto read = [&](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      const Snapshot snapshot = now();
      const NodeRef source = ref_of(snapshot, "a:1");
      const NodeRef far = ref_of(snapshot, target(raw(snapshot.revision())));
      for (int again = 0; again < 3; ++again) {
        ASSERT_EQ(read_one(snapshot, StepQuery{source, Direction::out}),
                  (std::vector<Neighbour>{{view, {}, far}}));
        ASSERT_EQ(read_one(snapshot, StepQuery{far, Direction::in}).size(), 1U);
      }
      std::this_thread::yield();
    }
  };
  const std::jthread first(read);
  const std::jthread second(read);
  for (std::size_t left = seed_count(300); left > 0; --left) commit(move);
}

TEST_F(Graph, TheJournalComesInPagesOfWholeRevisions) {
  const std::vector<NodeRef> nodes = neighbours_in_partition(700);
  const Revision start = now().revision();
  for (std::uint64_t version = 2; version <= 5; ++version) {
    commit([&](Transaction& change) {
      for (const NodeRef node : nodes) change.put(node, Document{version});
      change.put(Claim{{nodes[0], view, nodes[version]}}, "");
    });
  }
  const Snapshot snapshot = now();
  commit([&](Transaction& change) { change.put(nodes[0], Document{}); });

  std::size_t pages = 0;
  for (Revision after = start; after < snapshot.revision(); ++pages) {
    const JournalPage page = read_one(snapshot, JournalQuery{{}, after});
    ASSERT_GT(page.through, after);
    ASSERT_LE(page.through, snapshot.revision());
    const std::size_t revisions = raw(page.through) - raw(after);
    EXPECT_EQ(page.journal.documents.size(), revisions * nodes.size());
    EXPECT_EQ(page.journal.edges.size(), revisions);
    after = page.through;
  }
  EXPECT_GT(pages, 1U);
}

TEST_F(Graph, TheFeedHoldsEachDocumentOnceAtItsLastChange) {
  const std::vector<NodeRef> nodes = neighbours_in_partition(1500);
  commit([&](Transaction& change) {
    for (const NodeRef node : nodes) change.put(DerivedChange{view, node, {"1"}});
  });
  const Revision second = commit([&](Transaction& change) {
    change.put(DerivedChange{view, nodes[0], {"1", "it threw"}});
    change.put(DerivedChange{view, nodes[1], {}});
  });
  std::vector<FeedEntry> all = feed(nodes[0]);
  ASSERT_LT(all.size(), nodes.size());
  for (const FeedEntry& entry : feed(nodes[0], all.back().position)) all.push_back(entry);
  ASSERT_EQ(all.size(), nodes.size());
  EXPECT_EQ(all.back().position, (storage::FeedKey{second, nodes[1]}));
  EXPECT_EQ(all.back().json, std::nullopt);
  EXPECT_TRUE(feed(nodes[0], all.back().position).empty());
  EXPECT_EQ(read_one(now(), DerivedQuery{view, nodes[0]}).failure, "it threw");
}

TEST_F(Graph, OfTwoDerivedDocumentsInOneRevisionTheLastCounts) {
  const NodeRef node = neighbours_in_partition(1).front();
  const Revision first =
      commit([&](auto& change) { change.put(DerivedChange{view, node, {"1"}}); });
  commit([&](Transaction& change) {
    change.put(DerivedChange{view, node, {"2"}});
    change.put(DerivedChange{view, node, {"1"}});
  });
  ASSERT_EQ(feed(node).size(), 1U);
  EXPECT_EQ(feed(node)[0].position.revision, first);
  EXPECT_EQ(feed(node)[0].json, "1");
}

TEST_F(Graph, ADerivedDocumentMayBelongToANewNode) {
  commit([&](Transaction& change) {
    const NodeRef node = ref_of(change, "a:new");
    change.put(node, Document{1});
    change.put(DerivedChange{view, node, {"1"}});
  });
  EXPECT_EQ(read_one(now(), DerivedQuery{view, ref_of(now(), "a:new")}).json, "1");
}

TEST_F(Graph, ADocumentThatACrashLeftStoredEarlyReplacesTheCachedOne) {
  const NodeRef node = neighbours_in_partition(1)[0];
  const Snapshot before = now();
  const std::vector<Changes> changes{{.store = before.store().number, .documents = {{node, {2}}}}};
  const Revision revision = next(before.revision());
  must(rig.replica->apply(partitions_of(changes), revision, changes));
  rig.replica->clear_caches();
  EXPECT_EQ(read_one(before, DocumentQuery{node}).version, 1U);
  must(rig.replica->apply(partitions_of(changes), revision, changes));
  must(rig.replica->publish({revision}, changes));
  EXPECT_EQ(read_one(now(), DocumentQuery{node}).version, 2U);
  EXPECT_EQ(read_one(before, DocumentQuery{node}).version, 1U);
}

TEST_F(Graph, APartitionCanApplyARevisionTwice) {
  const std::vector<NodeRef> nodes = neighbours_in_partition(2);
  const Claim claim{{nodes[0], view, nodes[1]}};
  commit([&](Transaction& change) { change.put(claim, ""); });
  const Snapshot before = now();
  const std::vector<Changes> changes{{.store = before.store().number,
                                      .claims = {{claim}},
                                      .documents = {{nodes[0], {2}}},
                                      .derived = {{view, nodes[0], {"1"}}}}};
  const Revision revision = next(before.revision());
  for (int i = 0; i < 2; ++i) must(rig.replica->apply(partitions_of(changes), revision, changes));
  must(rig.replica->publish({revision}, changes));
  EXPECT_EQ(read_one(before, StepQuery{nodes[0], Direction::out}).size(), 1U);
  EXPECT_EQ(read_one(before, DocumentQuery{nodes[0]}).version, 1U);
  EXPECT_EQ(read_one(now(), StepQuery{nodes[0], Direction::out}).size(), 0U);
  EXPECT_EQ(read_one(now(), JournalQuery{{}, before.revision()}).journal.edges.size(), 1U);
  EXPECT_EQ(feed(nodes[0]).size(), 1U);
}

}  // namespace
}  // namespace kith::graph
