#include <algorithm>
#include <cmath>
#include <numbers>

#include "tests/library/helpers.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/scratch_folder.hpp"

namespace kith::test {
namespace {

/// A collection as a standard map. Long keys and values make its tree deep.
template <CollectionKind Kind, class Key>
struct Ordered {
  using Real = Collection<Kind, Key, std::string>;
  using Items = std::vector<Entry<Key, std::string>>;

  static Key key(Dice& dice) {
    const auto number = static_cast<std::int64_t>(dice.below(3000)) - 1000;
    if constexpr (Kind == CollectionKind::index) {
      return std::to_string(number) + std::string(number % 7 == 0 ? 900 : 0, '\0');
    } else if constexpr (Kind == CollectionKind::series) {
      return at_second(number);
    } else {
      return number;
    }
  }

  static Real open(Graph& graph) {
    if constexpr (Kind == CollectionKind::index) return graph.index<Key, std::string>("c");
    if constexpr (Kind == CollectionKind::series) return graph.series<std::string>("c");
    if constexpr (Kind == CollectionKind::list) return graph.list<std::string>("c");
  }

  [[nodiscard]] Items between(const Key& from, const Key& to) const {
    Items items;
    for (auto each = map.lower_bound(from); each != map.end() && each->first <= to; ++each)
      items.push_back({each->first, each->second});
    return items;
  }

  void change(Graph& graph, Dice& dice) {
    Real real = open(graph);
    if (dice.one_in(12)) {
      const Key from = key(dice);
      const Key to = key(dice);
      ASSERT_EQ(real.remove_range(from, to), std::erase_if(map, [&](const auto& each) {
                  return from <= each.first && each.first <= to;
                }));
    }
    for (std::size_t left = dice.one_in(4) ? 200 : 3; left > 0; --left) {
      const Key chosen = key(dice);
      if (dice.one_in(4)) {
        ASSERT_EQ(real.remove(chosen), map.erase(chosen) > 0);
      } else {
        real.set(chosen, map[chosen] = std::to_string(left) +
                                       std::string(dice.below(dice.one_in(50) ? 5000 : 200), 'v'));
      }
    }
  }

  void compare(Graph& graph, Dice& dice) const {
    const Real real = open(graph);
    ASSERT_EQ(real.size(), map.size());
    if (!map.empty()) {
      ASSERT_EQ(real.first()->key, map.begin()->first);
      ASSERT_EQ(real.last()->key, map.rbegin()->first);
    }
    const Key one = key(dice);
    const auto after = map.upper_bound(one);
    const bool found =
        after != map.begin() && (Kind == CollectionKind::series || map.contains(one));
    ASSERT_EQ(real.get(one), found ? std::optional(std::prev(after)->second) : std::nullopt);

    const Key other = key(dice);
    const auto [from, to] = std::minmax(one, other);
    Items items = between(from, to);
    ASSERT_EQ(real.size(from, to), items.size());
    ASSERT_TRUE(real.range(from, to).to_vector() == items);
    const Table<Key> table = sample<Key>({real}, {from, to, SamplingMode::adaptative, 9});
    ASSERT_EQ(table.size(), std::min<std::size_t>(items.size(), 9));
    for (std::size_t row = 0; row < table.size(); ++row) {
      const auto& item = items[row == 0 ? 0 : row * (items.size() - 1) / (table.size() - 1)];
      ASSERT_EQ(table[row].key, item.key);
      ASSERT_EQ(table[row].values[0], item.value);
    }
    std::ranges::reverse(items);
    ASSERT_TRUE(real.reverse_range(from, to).to_vector() == items);
  }

  std::map<Key, std::string> map;
};

/// Places on a coarse grid that has the poles and the antimeridian.
struct Places {
  static GeoPoint place(Dice& dice) {
    return {7.5 * static_cast<double>(dice.below(25)) - 90,
            15 * static_cast<double>(dice.below(25)) - 180};
  }

  static double metres(GeoPoint one, GeoPoint other) {
    constexpr double degree = std::numbers::pi / 180;
    const double cosine = std::sin(one.lat * degree) * std::sin(other.lat * degree) +
                          std::cos(one.lat * degree) * std::cos(other.lat * degree) *
                              std::cos((one.lng - other.lng) * degree);
    return 6'371'010 * std::acos(std::clamp(cosine, -1.0, 1.0));
  }

  void change(Graph& graph, Dice& dice) {
    for (int left = 20; left > 0; --left) {
      const GeoPoint given = place(dice);
      const std::pair key(given.lat, std::abs(given.lat) == 90 ? 0
                                     : given.lng == -180       ? 180
                                                               : given.lng);
      if (dice.one_in(3)) {
        ASSERT_EQ(graph.geo<std::size_t>("c").remove(given), map.erase(key) > 0);
      } else {
        graph.geo<std::size_t>("c").set(given, map[key] = dice.below(1'000'000));
      }
    }
  }

  void compare(Graph& graph, Dice& dice) const {
    GeoPoint low = place(dice);
    GeoPoint high = place(dice);
    if (low.lat > high.lat) std::swap(low.lat, high.lat);
    const double radius = 1000.5 + 1000 * static_cast<double>(dice.below(15'000));
    std::vector<std::size_t> in_box;
    std::vector<std::size_t> in_circle;
    for (const auto& [key, value] : map) {
      const auto [lat, lng] = key;
      const double east = high.lng + (high.lng < low.lng ? 360 : 0);
      const auto spans = [&, own = lng](double turn) {
        return low.lng <= own + turn && own + turn <= east;
      };
      if (low.lat <= lat && lat <= high.lat &&
          (std::abs(lat) == 90 || spans(-360) || spans(0) || spans(360)))
        in_box.push_back(value);
      if (metres(low, {lat, lng}) <= radius) in_circle.push_back(value);
    }
    const auto geo = graph.geo<std::size_t>("c");
    const auto sorted = [](std::vector<std::size_t> found) {
      std::ranges::sort(found);
      return found;
    };
    ASSERT_EQ(geo.size(), map.size());
    ASSERT_EQ(sorted(values(geo.within_box(low, high))), sorted(in_box));
    ASSERT_EQ(sorted(values(geo.within_radius(low, radius))), sorted(in_circle));
  }

  std::map<std::pair<double, double>, std::size_t> map;
};

/// Nodes and edges as two maps.
struct Network {
  static Address node(Dice& dice) {
    return {"", "t" + std::to_string(dice.below(3)), std::to_string(dice.below(6))};
  }

  static std::string name_of(const Edge& edge) {
    return to_string(edge.address) +
           (edge.address.id.text().empty() ? to_string(edge.source) + to_string(edge.target) : "");
  }

  void change(Graph& graph, Dice& dice) {
    for (int left = 25; left > 0; --left) {
      const Value payload = Value::Object{{"n", dice.below(3)}};
      const Edge made{{"", "l" + std::to_string(dice.below(2)),
                       dice.one_in(3) ? "" : std::to_string(dice.below(60))},
                      node(dice),
                      node(dice),
                      payload};
      const std::size_t action = dice.below(5);
      if (action == 0) {
        graph.put_node(PlainPayload(made.source, nodes[made.source] = payload));
      } else if (action == 1) {
        graph.remove_node(made.source);
        nodes.erase(made.source);
      } else if (action == 2) {
        graph.remove_edge(made);
        edges.erase(name_of(made));
      } else {
        graph.put_edge(edges[name_of(made)] = made);
      }
    }
  }

  void compare(Graph& graph, Dice& dice) const {
    std::map<Address, Value> found_nodes;
    for (const Node<>& each : graph.nodes())
      ASSERT_TRUE(found_nodes.emplace(each.address, each.payload->to_json()).second);
    ASSERT_EQ(found_nodes, nodes);
    std::map<std::string, Edge> found;
    for (const Edge& each : graph.edges()) ASSERT_TRUE(found.emplace(name_of(each), each).second);
    ASSERT_TRUE(found == edges);

    const Address centre = node(dice);
    const auto direction = static_cast<Direction>(dice.below(3));
    std::erase_if(found, [&](const auto& each) {
      return !(direction != Direction::in && each.second.source == centre) &&
             !(direction != Direction::out && each.second.target == centre);
    });
    for (const Neighbour<>& each : graph.ref(centre)->neighbours({direction})) {
      ASSERT_EQ(found.erase(name_of(each.edge)), 1);
      ASSERT_EQ(each.ref->address(),
                each.edge.source == centre ? each.edge.target : each.edge.source);
    }
    ASSERT_EQ(found.size(), 0);
  }

  std::map<Address, Value> nodes;
  std::map<std::string, Edge> edges;
};

template <class Model>
class Random : public testing::Test {
 protected:
  /// Changes a graph, partly in transactions of its own, and then perhaps throws.
  static void work(Graph& graph, Model& model, Dice& dice, int depth) {
    model.change(graph, dice);
    model.compare(graph, dice);
    if (depth < 2 && dice.one_in(2)) attempt(graph, model, dice, depth + 1);
    model.compare(graph, dice);
    if (dice.one_in(4)) throw Undo();
  }

  static void attempt(auto& owner, Model& model, Dice& dice, int depth = 0) {
    const Model before = model;
    try {
      owner.transact([&](Graph& graph) { work(graph, model, dice, depth); });
    } catch (const Undo&) {
      model = before;
    }
  }
};

using Models = testing::Types<Network, Ordered<CollectionKind::series, Time>,
                              Ordered<CollectionKind::list, std::int64_t>,
                              Ordered<CollectionKind::index, std::string>, Places>;
TYPED_TEST_SUITE(Random, Models);

TYPED_TEST(Random, InMemoryThroughCopiesCompactionAndJson) {
  for (std::uint64_t seed = 0; seed < seed_count(1); ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    std::vector<std::pair<Graph, TypeParam>> all(1);
    for (int step = 0; step < 120 && !this->HasFailure(); ++step) {
      auto& [graph, model] = all[dice.below(all.size())];
      dice.one_in(3) ? model.change(graph, dice) : this->attempt(graph, model, dice);
      if (dice.one_in(20)) graph.compact();
      if (dice.one_in(30)) graph = Graph::from_json({}, graph.to_json());
      model.compare(graph, dice);
      if (dice.one_in(6)) all.emplace_back(graph.copy(), model);
      if (all.size() > 3) all.erase(all.begin() + static_cast<std::ptrdiff_t>(dice.below(4)));
    }
  }
}

TYPED_TEST(Random, OnAFolderThroughReopeningAndRollback) {
  for (std::uint64_t seed = 0; seed < seed_count(1); ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const ScratchFolder folder;
    TypeParam model;
    for (int opening = 0; opening < 4; ++opening) {
      Database database(folder.path(), {}, {.memory_bytes = std::size_t{16} << 20});
      Graph variant = database.copy();
      TypeParam varied = model;
      for (int step = 0; step < 40 && !this->HasFailure(); ++step) {
        this->attempt(database, model, dice);
        Graph latest = database.copy();
        model.compare(latest, dice);
        if (dice.one_in(4)) this->attempt(variant, varied, dice);
        varied.compare(variant, dice);
      }
    }
  }
}

}  // namespace
}  // namespace kith::test
