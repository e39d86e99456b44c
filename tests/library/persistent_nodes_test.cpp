#include "tests/library/helpers.hpp"
#include "tests/support/scratch_folder.hpp"

namespace kith::test {
namespace {

struct Port {
  std::string name;
  int berths = 0;
  GeoPoint place{};

  [[nodiscard]] int capacity() const { return 2 * berths; }

  static constexpr auto fields() {
    return std::tuple(Field{"name", &Port::name}, Field{"berths", &Port::berths},
                      Field{"place", &Port::place});
  }
};

struct Ship {
  Port built_at;
  Handle<Port> home{};
  Handle<Ship> escort{};
  Handle<Series<double>> speed{};

  static constexpr auto fields() {
    return std::tuple(Field{"built_at", &Ship::built_at}, Field{"home", &Ship::home},
                      Field{"escort", &Ship::escort}, Field{"speed", &Ship::speed});
  }
};

static_assert(sizeof(Handle<Port>) == 8);

TEST(PersistentNode, IsFoundAgainThroughARootOrAnIndex) {
  const ScratchFolder folder;
  const Handle<Port> made = Database(folder.path()).transact([](Graph& graph) {
    const auto port = graph.create(Port{"Brest", 12, {48.4, -4.5}});
    graph.index<std::string, Handle<Port>>("by name").set("Brest", port);
    graph.list<Handle<Port>>("by number").set(29200, port);
    graph.set(graph.root<std::string>("motto"), "Onward");
    return port;
  });
  Database database(folder.path());
  database.transact([&](Graph& graph) {
    graph.resolve(*graph.list<Handle<Port>>("by number").get(29200))->berths = 20;
  });
  Graph graph = database.copy();
  EXPECT_EQ((graph.index<std::string, Handle<Port>>("by name").get("Brest")), made);
  EXPECT_EQ(graph.resolve(made)->capacity(), 40);
  EXPECT_EQ(graph.resolve(made)->place, (GeoPoint{48.4, -4.5}));
  EXPECT_EQ(graph.resolve(graph.root<std::string>("motto")), "Onward");
  EXPECT_THAT(to_json(to_value(made)), testing::MatchesRegex(R"(\{"\$node":"[0-9a-f]{16}"\})"));
}

TEST(PersistentNode, APrimitiveResolvesToACopyAndAnObjectToItself) {
  Graph graph;
  const auto count = graph.create(0);
  auto&& copy = graph.resolve(count);
  copy = 5;
  EXPECT_EQ(graph.resolve(count), 0);
  graph.set(count, copy);
  EXPECT_EQ(graph.resolve(count), 5);

  const auto port = graph.create(Port{"Brest"});
  const std::shared_ptr<Port> object = graph.resolve(port);
  graph.resolve(port)->name = "Cork";
  EXPECT_EQ(object->name, "Cork");
  Graph before = graph.copy();
  graph.set(port, Port{"Vigo"});
  EXPECT_EQ(object->name, "Vigo");
  EXPECT_EQ(before.resolve(port)->name, "Cork");
}

TEST(PersistentNode, AnObjectHasOneOwnerAndIsSharedThroughItsHandle) {
  Graph graph;
  const auto object = std::make_shared<Port>(Port{"Brest"});
  const auto port = graph.create(object);
  const auto one = graph.create(Ship{*object, port});
  const auto other = graph.create(Ship{*object, port, one});
  EXPECT_REFUSED(graph.create(object), "the object belongs to the node");
  EXPECT_REFUSED(graph.create(*object), "the object belongs to the node");
  EXPECT_REFUSED(graph.list<Port>("ports").set(1, *object), "the object belongs to the node");
  EXPECT_REFUSED(graph.set(port, graph.resolve(one)->built_at), "the object belongs to the node");
  graph.list<std::string>("names").set(1, object->name);
  graph.set(port, *object);

  object->name = "Cork";
  Graph copy = graph.copy();
  const auto ship = copy.resolve(copy.resolve(other)->escort);
  EXPECT_EQ(copy.resolve(ship->home)->name, "Cork");
  EXPECT_EQ(ship->built_at.name, "Brest");
  EXPECT_FALSE(ship->escort);
}

TEST(PersistentNode, IsReadOnlyWhenResolvedAndMustFitItsType) {
  Graph graph;
  const auto port = graph.create(Port{"Brest"});
  const auto ship = graph.create(Ship{.home = port, .speed = graph.create<Series<double>>()});
  graph.destroy(port);
  EXPECT_EQ(graph.resolve(ship)->home, port);
  EXPECT_REFUSED(graph.resolve(port), "does not exist");
  EXPECT_REFUSED(graph.set(port, Port()), "does not exist");
  EXPECT_REFUSED(graph.resolve(Handle<Series<double>>()), "the handle names no series");
  EXPECT_REFUSED(
      graph.resolve(Handle<Port>(graph.create(json(R"({"name":"x","berths":1.5})")).id())),
      "berths: the value '1.5' is not a whole number");

  graph.resolve(graph.resolve(ship)->speed).set(at_second(1), 9.5);
  EXPECT_EQ(graph.resolve(graph.resolve(ship)->speed).get(at_second(2)), 9.5);
  EXPECT_TRUE(graph.resolve(graph.create<Series<double>>()).empty());
}

TEST(PersistentNode, AThrowFromAnyDepthUndoesAll) {
  const ScratchFolder folder;
  Database database(folder.path());
  const auto flag = [](Graph& graph) { return graph.root<std::optional<bool>>("ready"); };
  const auto port = database.transact([](Graph& graph) { return graph.create(Port{"Brest"}); });
  const auto failing = [&](Graph& graph) {
    graph.set(flag(graph), true);
    graph.resolve(port)->name = "Cork";
    graph.transact([](Graph& inner) { inner.add_node(plain("a:1")); });
    [] { throw Undo(); }();
  };
  EXPECT_THROW(database.transact(failing), Undo);
  Graph graph = database.copy();
  const auto held = graph.resolve(port);
  EXPECT_THROW(graph.transact(failing), Undo);
  EXPECT_EQ(graph.resolve(flag(graph)), std::nullopt);
  EXPECT_EQ(held->name, "Brest");
  EXPECT_FALSE(graph.node(address("a:1")));
}

TEST(PersistentNode, AnObjectStaysWhileALoopGoesThroughIt) {
  Graph graph;
  const auto ports = graph.create(std::vector{graph.create(Port()), graph.create(Port())});
  const std::weak_ptr outer = graph.resolve(ports);
  const auto* items = outer.lock()->data();
  std::weak_ptr<Port> inner;
  for (const auto port : *graph.resolve(ports)) {
    graph.transact([&](Graph& same) { ++(inner = same.resolve(port)).lock()->berths; });
    EXPECT_THROW(graph.transact([](Graph& /*same*/) { throw Undo(); }), Undo);
    EXPECT_TRUE(inner.expired());
    ASSERT_EQ(outer.lock()->data(), items);
    EXPECT_EQ(graph.copy().resolve(port)->berths, 1);
  }
  graph.compact();
  EXPECT_TRUE(outer.expired());
}

TEST(PersistentNode, KeepsItsObjectIfItsRemovalIsUndone) {
  Graph graph;
  const auto port = graph.create(Port{"Brest"});
  const auto held = graph.resolve(port);
  const auto failing = [&](Graph& same) {
    same.destroy(port);
    throw Undo();
  };
  EXPECT_THROW(graph.transact(failing), Undo);
  held->name = "Cork";
  EXPECT_EQ(graph.copy().resolve(port)->name, "Cork");

  const auto list = graph.create<List<int>>();
  graph.resolve(list).set(1, 1);
  graph.destroy(list);
  EXPECT_TRUE(graph.resolve(list).empty());
}

TEST(PersistentNode, RootsOfGraphsThatWereMadeApartAreTheSame) {
  Graph one;
  Graph other;
  EXPECT_EQ(one.root<int>("visits"), other.root<int>("visits"));
  EXPECT_TRUE(Graph::merge(one, other).equals(one));
  other.set(other.root<int>("visits"), 1);
  EXPECT_REFUSED(Graph::merge(one, other), "exists already, with another value");
}

}  // namespace
}  // namespace kith::test
