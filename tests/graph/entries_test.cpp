#include <gmock/gmock.h>

#include "tests/support/dice.hpp"
#include "tests/support/graph_rig.hpp"

namespace kith::graph {
namespace {

using test::must;
using test::read_one;
using Map = std::map<std::string, std::string>;

Map all_of(const Snapshot& snapshot, NodeRef node) {
  Map map;
  for (EntriesQuery query{node, {}, false, 100};;) {
    const EntryBatch batch = read_one(snapshot, query);
    for (const auto& [key, value] : batch.entries) map[key] = value;
    if (!batch.full) return map;
    query.range.first = Range::after(batch.entries.back().key);
  }
}

std::vector<EntryChange> random_changes(test::Dice& dice, Map& map) {
  std::map<std::string, std::optional<std::string>> chosen;
  for (std::size_t left = 1 + dice.below(dice.one_in(3) ? 600 : 5); left > 0; --left) {
    chosen[std::to_string(dice.below(2000))] =
        dice.one_in(3) ? std::nullopt : std::optional(std::string(dice.below(300), 'v'));
  }
  std::vector<EntryChange> changes;
  for (const auto& [key, value] : chosen) {
    changes.push_back({key, value});
    value ? void(map[key] = *value) : void(map.erase(key));
  }
  return changes;
}

TEST(Entries, EveryRevisionReadsAsItWasFromAnyPartition) {
  test::GraphRig rig({.memory_bytes = test::tiny_memory_bytes, .remote = true});
  const std::string store = rig.create_store({"c"});
  test::Dice dice(1);
  std::vector<std::tuple<Snapshot, std::string, Map>> history;
  std::map<std::string, Map> maps;
  for (int step = 0; step < 60; ++step) {
    const std::string name = "c:" + std::to_string(dice.below(4));
    Transaction transaction(rig.snapshot(store));
    const NodeRef node = test::ref_of(transaction, name);
    for (EntryChange& change : random_changes(dice, maps[name]))
      transaction.put(node, std::move(change));
    ASSERT_EQ(all_of(transaction.view(), node), maps[name]);
    rig.commit(transaction);
    history.emplace_back(rig.snapshot(store), name, maps[name]);
  }
  for (const auto& [snapshot, name, map] : history) {
    const NodeRef node = test::ref_of(snapshot, name);
    ASSERT_EQ(all_of(snapshot, node), map);
    ASSERT_EQ(raw(read_one(snapshot, EntryCountQuery{node})), map.size());
    if (map.empty()) continue;
    const std::size_t skip = dice.below(map.size());
    ASSERT_EQ(read_one(snapshot, EntriesQuery{node, {}, true, 1, skip}).entries.at(0).key,
              std::next(map.rbegin(), static_cast<std::ptrdiff_t>(skip))->first);
  }
}

TEST(Entries, ARevisionThatACrashLeftStoredIsAppliedAgainWithTheSameResult) {
  const test::ScratchFolder folder;
  const NodeRef node = make_ref(Symbol{1}, {}, 0);
  const auto open = [&] { return must(Replica::open(folder.path(), 1, 16 * limits::mib)); };
  test::Dice dice(2);
  Map map;
  for (std::uint64_t number = 1; number <= 12; ++number) {
    const Revision revision{number};
    const Map before = map;
    // Two writes in one record, of which the later counts.
    std::array<Changes, 1> changes;
    for (int write = 0; write < 2; ++write)
      changes[0].collections.push_back({node, random_changes(dice, map)});
    must(open()->apply(partitions_of(changes), revision, changes));

    const auto replica = open();
    const Snapshot former(*replica, std::make_shared<Store>(), Revision{number - 1});
    ASSERT_EQ(all_of(former, node), before);
    must(replica->apply(partitions_of(changes), revision, changes));
    must(replica->publish({revision, number}, changes));
    ASSERT_EQ(all_of(Snapshot(*replica, std::make_shared<Store>(), revision), node), map);
    ASSERT_EQ(all_of(former, node), before);
  }
}

}  // namespace
}  // namespace kith::graph
