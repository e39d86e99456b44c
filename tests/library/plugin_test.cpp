#include "tests/library/helpers.hpp"
#include "tests/support/scratch_folder.hpp"

namespace kith::test {
namespace {

struct Letter final : Payload {
  Letter(std::string own, std::string about) : id(std::move(own)), subject(std::move(about)) {}

  [[nodiscard]] Address address() const override { return {"mail", "letter", id}; }
  [[nodiscard]] Value to_json() const override { return Value::Object{{"subject", subject}}; }

  std::string id;
  std::string subject;
};

struct LetterRef final : DelegatingReference {
  using DelegatingReference::DelegatingReference;

  [[nodiscard]] Lazy<Neighbour<LetterRef>> replies() const {
    return neighbours<LetterRef>({Direction::in, {.type = "letter"}, {.type = "answers"}});
  }
};

struct Mail final : Plugin {
  explicit Mail(std::string at = "2") : present(std::move(at)) {}

  [[nodiscard]] std::string name() const override { return "mail"; }
  [[nodiscard]] std::string version() const override { return present; }
  [[nodiscard]] Upgrades upgrades() const override {
    return {{"1", [](const Address& /*address*/, const Value& old) -> Value {
               return Value::Object{{"subject", old["title"]}};
             }}};
  }

  [[nodiscard]] ReferencePtr create_reference(ReferencePtr base) const override {
    ++references;
    return base->address().type == "letter" ? std::make_shared<LetterRef>(base) : base;
  }

  [[nodiscard]] PayloadPtr create_payload(const Address& address,
                                          const Value& json) const override {
    ++payloads;
    return std::make_shared<Letter>(address.id.text(), from_value<std::string>(json["subject"]));
  }

  std::string present;
  mutable int references = 0;
  mutable int payloads = 0;
};

Address letter(const char* id) { return {"mail", "letter", id}; }

Plugins mail(const char* version = "2") { return {std::make_shared<Mail>(version)}; }

TEST(Plugin, GivesTypedPayloadsAndDelegatingReferences) {
  const Letter question("q", "Lunch?");
  EXPECT_EQ(question.address(), letter("q"));
  const auto plugin = std::make_shared<Mail>();
  Graph graph({plugin});
  EXPECT_THAT(graph.copy().plugins(), ElementsAre(plugin));
  graph.add_node(question)
      .add_node(Letter("a", "Yes"))
      .add_edge({{"mail", "answers", "1"}, letter("a"), letter("q")});
  graph.add_edge({{"mail", "answers", "2"}, {"mail", "call", "c"}, letter("q")});

  const Node<LetterRef, Letter> node = graph.node<LetterRef, Letter>(letter("q")).value();
  EXPECT_EQ(node.payload->subject, "Lunch?");
  EXPECT_EQ(&node.ref->graph(), &graph);
  const auto replies = node.ref->replies().to_vector();
  ASSERT_EQ(replies.size(), 1);
  EXPECT_EQ((replies[0].ref->get<LetterRef, Letter>()->payload->subject), "Yes");
  EXPECT_EQ(replies[0].ref, graph.ref(letter("a")));
  EXPECT_EQ(plugin->references, 2);
  EXPECT_THAT(graph.ref<LetterRef>(letter("unseen"))->replies().to_vector(), IsEmpty());
  EXPECT_REFUSED(node.ref->neighbours<LetterRef>().to_vector(),
                 "the reference of 'mail:call:c' is not of the type");
  EXPECT_REFUSED((graph.node<LetterRef, PlainPayload>(letter("q"))),
                 "the payload of 'mail:letter:q'");
}

TEST(Plugin, MakesPayloadsOnlyAsARangeIsRead) {
  const auto plugin = std::make_shared<Mail>();
  Graph graph({plugin});
  for (int i = 0; i < 1000; ++i) graph.add_node(Letter(std::to_string(i), "Hello"));
  const auto letters = graph.nodes<LetterRef, Letter>();
  EXPECT_EQ(plugin->payloads, 0);
  EXPECT_EQ(letters.begin()->payload->subject, "Hello");
  EXPECT_EQ(plugin->payloads, 1);
}

TEST(Plugin, OneThatIsUnknownOrGivenTwiceIsAnError) {
  Graph graph;
  EXPECT_REFUSED(graph.add_node(Letter("q", "")), "no plugin 'mail', which 'mail:letter:q' needs");
  EXPECT_REFUSED(graph.add_edge({letter("e"), address("a:1"), address("a:2")}), "no plugin 'mail'");
  EXPECT_REFUSED(graph.ref(letter("q")), "no plugin 'mail'");
  EXPECT_REFUSED(graph.add_edge({address("l:1"), address("a:1"), letter("q")}), "no plugin 'mail'");
  EXPECT_REFUSED(Graph::from_json({}, Graph(mail()).add_node(Letter("q", "")).to_json()),
                 "nodes[0]: the graph has no plugin 'mail'");
  EXPECT_REFUSED(Graph({mail()[0], mail()[0]}), "two plugins are named 'mail'");
  EXPECT_REFUSED(Graph::merge(Graph(mail("1")), Graph(mail())),
                 "the plugin 'mail' at the versions '1' and '2'");
}

TEST(Plugin, UpgradesPayloadsFromJsonAndFromAFolder) {
  const ScratchFolder folder;
  Database(folder.path(), mail("1")).transact([](Graph& graph) {
    graph.add_node(PlainPayload(letter("q"), json(R"({"title":"Lunch?"})")));
  });
  const Value old =
      Database(folder.path(), {std::make_shared<PlainPlugin>("mail")}).copy().to_json();
  EXPECT_EQ(old["nodes"].array()->at(0)["version"], "1");

  const Graph loaded = Graph::from_json(mail(), old);
  EXPECT_EQ((loaded.node<LetterRef, Letter>(letter("q"))->payload->subject), "Lunch?");
  EXPECT_EQ(loaded.to_json()["nodes"].array()->at(0)["version"], "2");
  EXPECT_TRUE(
      Database(folder.path(), mail()).copy().add_node(Letter("q", "Lunch?")).equals(loaded));
  EXPECT_REFUSED(Graph::from_json(mail("3"), loaded.to_json()),
                 "'mail:letter:q' has a payload of version '2'; the plugin 'mail' is at '3', and "
                 "has no upgrade");
}

}  // namespace
}  // namespace kith::test
