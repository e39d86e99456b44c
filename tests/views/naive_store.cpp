#include "tests/views/naive_store.hpp"

#include <fmt/format.h>

namespace kith::test::naive {
namespace {

using Texts = std::vector<std::string>;
using Documents = std::map<Address, Document>;

std::string array_of(const Texts& items) { return fmt::format("[{}]", fmt::join(items, ",")); }

const char* source_of(Extract extract) {
  if (extract == Extract::outgoing) return "if (link.out) g.add_edge_to(link.label, far, weight);";
  if (extract == Extract::reversed) {
    return "(link.out ? g.add_edge_from : g.add_edge_to)(link.label, far, weight);";
  }
  return "if (link.out) g.add_edge_to(link.label, {...far, relation: link.relation}, weight);"
         "else g.add_edge_from(link.label, far, weight);";
}

const char* source_of(Reduce reduce) {
  if (reduce == Reduce::count) return "t => bfs_walk(t).length";
  if (reduce == Reduce::list) return "t => bfs_walk(t).map(d => [d.id, d.value])";
  if (reduce == Reduce::wary) {
    return "t => bfs_walk(t).map(d => { if (!d.value) throw 'zero'; return [d.id, d.value]; })";
  }
  return "function show(n) { return [n.label ?? '', n.namespace, n.type, n.id,"
         " n.doc?.value ?? null, n.children.map(show)]; }";
}

struct Visit {
  Address address;
  std::size_t parent = 0;
  std::string label{};
};

/// The root, and then level by level in the order of addresses.
std::vector<Visit> visit(const Address& root, const Walk& walk, const std::set<Edge>& edges) {
  std::vector<Visit> visits{{root}};
  std::set<Address> seen{root};
  for (std::size_t depth = 0, first = 0; first < visits.size() && depth != walk.max_depth;
       ++depth) {
    std::map<Address, std::set<std::pair<std::size_t, std::string>>> ways_to;
    for (; first < visits.size(); ++first) {
      for (const Edge& edge : edges) {
        const Address& far = walk.backward ? edge.source : edge.target;
        if ((walk.backward ? edge.target : edge.source) != visits[first].address) continue;
        if (seen.contains(far)) continue;
        if (walk.labels.empty() || walk.labels.contains(edge.label)) {
          ways_to[far].emplace(first, edge.label);
        }
      }
    }
    for (const auto& [address, ways] : ways_to) {
      seen.insert(address);
      visits.push_back({address, ways.begin()->first, ways.begin()->second});
    }
  }
  return visits;
}

std::string show_tree(const std::vector<Visit>& visits, std::size_t at,
                      const Documents& documents) {
  Texts children;
  for (std::size_t i = at + 1; i < visits.size(); ++i) {
    if (visits[i].parent == at) children.push_back(show_tree(visits, i, documents));
  }
  const Address& address = visits[at].address;
  const auto found = documents.find(address);
  return fmt::format(R"(["{}","{}","{}","{}",{},{}])", visits[at].label, address.name_space,
                     address.type, address.id,
                     found == documents.end() ? "null" : std::to_string(found->second.value),
                     array_of(children));
}

std::optional<std::string> reduce(Reduce kind, const std::vector<Visit>& visits,
                                  const Documents& documents) {
  if (kind == Reduce::tree) return show_tree(visits, 0, documents);
  Texts items;
  for (std::size_t i = 1; i < visits.size(); ++i) {
    const auto found = documents.find(visits[i].address);
    if (found == documents.end()) continue;
    if (kind == Reduce::wary && found->second.value == 0) return std::nullopt;
    items.push_back(fmt::format(R"(["{}",{}])", found->first.id, found->second.value));
  }
  return kind == Reduce::count ? std::to_string(items.size()) : array_of(items);
}

std::string derive(const Address& root, const Conf& conf, const Documents& documents,
                   const std::set<Edge>& edges) {
  std::string json = documents.at(root).json();
  json.pop_back();
  for (std::size_t i = 0; i < conf.walks.size(); ++i) {
    const auto value = reduce(conf.walks[i].reduce, visit(root, conf.walks[i], edges), documents);
    if (!value) return failed;
    json += fmt::format(R"(,"p{}":{})", i, *value);
  }
  return json + "}";
}

}  // namespace

std::string Address::text() const {
  return (name_space.empty() ? "" : name_space + "/") + type + ":" + id;
}

std::string Document::json() const {
  Texts items;
  for (const Link& link : links) {
    items.push_back(fmt::format(
        R"({{"out":{},"label":"{}","far":{{"namespace":{},"type":"{}","id":"{}"}}{}{}}})",
        link.outgoing, link.label, link.names_namespace ? '"' + link.far.name_space + '"' : "null",
        link.far.type, link.far.id, link.userset ? R"(,"relation":"x")" : "",
        link.weighted ? R"(,"weight":{"kg":1})" : ""));
  }
  return fmt::format(R"({{"value":{},"links":{}}})", value, array_of(items));
}

std::string Conf::script() const {
  std::string text = "({\n";
  if (extract != Extract::nothing) {
    text += fmt::format(
        "extract(doc, g) {{ for (const link of doc.links) {{ const {{far, weight}} = link; {} }} "
        "}},\n",
        source_of(extract));
  }
  text += "walks: [\n";
  for (std::size_t i = 0; i < walks.size(); ++i) {
    const Walk& walk = walks[i];
    text += fmt::format("{{direction: '{}', ", walk.backward ? "backward" : "forward");
    if (!walk.labels.empty())
      text += fmt::format("labels: ['{}'], ", fmt::join(walk.labels, "','"));
    if (walk.max_depth) text += fmt::format("max_depth: {}, ", *walk.max_depth);
    text += fmt::format("properties: {{p{}: {{reduce: {}}}}}}},\n", i, source_of(walk.reduce));
  }
  return text + "]})";
}

bool Store::apply(const Address& address, const std::optional<Document>& document,
                  std::optional<std::uint64_t> version) {
  if (version) {
    if (versions_.contains(address) && versions_[address] >= *version) return false;
    versions_[address] = *version;
  }
  documents_.erase(address);
  if (document) documents_[address] = *document;
  return true;
}

std::set<Edge> Store::edges() const {
  std::set<Edge> all = api_edges;
  for (const auto& [address, document] : documents_) {
    const auto conf = confs.find(address.type);
    if (conf == confs.end() || conf->second.extract == Extract::nothing) continue;
    for (const Link& link : document.links) {
      if (conf->second.extract == Extract::outgoing && !link.outgoing) continue;
      Address far = link.far;
      if (!link.names_namespace) far.name_space = address.name_space;
      const bool outgoing = link.outgoing != (conf->second.extract == Extract::reversed);
      all.insert(outgoing ? Edge{address, link.label, far} : Edge{far, link.label, address});
    }
  }
  return all;
}

std::map<std::string, std::string> Store::derive_all() const {
  const std::set<Edge> all = edges();
  std::map<std::string, std::string> derived;
  for (const auto& [address, document] : documents_) {
    const auto conf = confs.find(address.type);
    if (conf == confs.end()) continue;
    derived[address.text()] = derive(address, conf->second, documents_, all);
  }
  return derived;
}

}  // namespace kith::test::naive
