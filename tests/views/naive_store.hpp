#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

/// A store that works out every derived document from nothing. It uses none of the product's code.
namespace kith::test::naive {

struct Address {
  std::string name_space;
  std::string type;
  std::string id;

  [[nodiscard]] std::string text() const;
  friend auto operator<=>(const Address&, const Address&) = default;
};

struct Link {
  bool outgoing = true;
  std::string label;
  Address far;
  /// Otherwise the far end is in the document's own namespace.
  bool names_namespace = false;
  /// Each makes the edge differ in a way that no walk can see.
  bool userset = false;
  bool weighted = false;
};

struct Document {
  int value = 0;
  std::vector<Link> links{};

  [[nodiscard]] std::string json() const;
};

struct Edge {
  Address source;
  std::string label;
  Address target;

  friend auto operator<=>(const Edge&, const Edge&) = default;
};

enum class Extract : std::uint8_t { nothing, all, outgoing, reversed };

/// `wary` is `list`, but throws if it meets the value 0.
enum class Reduce : std::uint8_t { list, tree, count, wary };

struct Walk {
  bool backward = false;
  /// Empty for every label.
  std::set<std::string> labels{};
  std::optional<std::size_t> max_depth{};
  Reduce reduce = Reduce::list;
};

struct Conf {
  Extract extract = Extract::all;
  std::vector<Walk> walks{};

  /// The same in JavaScript.
  [[nodiscard]] std::string script() const;
};

/// Stands for a derived document whose `reduce` throws.
inline constexpr const char* failed = "failed";

class Store {
 public:
  /// False if the event is stale. No document deletes.
  bool apply(const Address& address, const std::optional<Document>& document,
             std::optional<std::uint64_t> version);

  /// As JSON, by the text of the address, for each document of a type that has a configuration.
  [[nodiscard]] std::map<std::string, std::string> derive_all() const;

  std::map<std::string, Conf> confs;
  std::set<Edge> api_edges;

 private:
  [[nodiscard]] std::set<Edge> edges() const;

  std::map<Address, Document> documents_;
  std::map<Address, std::uint64_t> versions_;
};

}  // namespace kith::test::naive
