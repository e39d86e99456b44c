#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "kith/address.hpp"
#include "kith/lazy.hpp"

/// A node has two halves: its payload, which is data and needs no graph, and its reference, which
/// is its place in one graph. A plugin gives both their types, for the nodes of its namespace.
namespace kith {

class Graph;
class Reference;

class Payload {
 public:
  virtual ~Payload() = default;

  [[nodiscard]] virtual Address address() const = 0;
  /// An object.
  [[nodiscard]] virtual Value to_json() const = 0;
};

namespace detail {

[[noreturn]] void refuse_type(const Address& address, std::string_view half);

template <class Wanted, class Given>
std::shared_ptr<const Wanted> narrow(const std::shared_ptr<const Given>& given,
                                     const Address& address, std::string_view half) {
  auto wanted = std::dynamic_pointer_cast<const Wanted>(given);
  if (!wanted) refuse_type(address, half);
  return wanted;
}

}  // namespace detail

template <class R = Reference, class P = Payload>
struct Node {
  std::shared_ptr<const R> ref;
  std::shared_ptr<const P> payload;
  Address address;

  /// Throws unless its plugin made those types.
  template <class OtherR, class OtherP>
  [[nodiscard]] Node<OtherR, OtherP> as() const {
    return {detail::narrow<OtherR>(ref, address, "reference"),
            detail::narrow<OtherP>(payload, address, "payload"), address};
  }
};

template <class R = Reference>
struct Neighbour {
  std::shared_ptr<const R> ref;
  Edge edge;
};

/// An address in one graph, whether or not a node is there. It stays valid whatever is added,
/// removed or compacted, and when the graph is moved. Once the graph is gone it throws.
class Reference {
 public:
  virtual ~Reference() = default;

  [[nodiscard]] virtual Graph& graph() const = 0;
  [[nodiscard]] virtual const Address& address() const = 0;

  /// Nothing while the graph has no node there.
  template <class R = Reference, class P = Payload>
  [[nodiscard]] std::optional<Node<R, P>> get() const {
    const std::optional<Node<>> node = find_node();
    if (!node) return std::nullopt;
    return node->template as<R, P>();
  }

  /// One for each edge, in no set order. An edge from the node to itself comes once.
  template <class R = Reference>
  [[nodiscard]] Lazy<Neighbour<R>> neighbours(const NeighbourOptions& options = {}) const {
    return find_neighbours(options).map([](Neighbour<> found) {
      return Neighbour<R>{detail::narrow<R>(found.ref, found.ref->address(), "reference"),
                          std::move(found.edge)};
    });
  }

 private:
  friend class DelegatingReference;

  [[nodiscard]] virtual std::optional<Node<>> find_node() const = 0;
  [[nodiscard]] virtual Lazy<Neighbour<>> find_neighbours(
      const NeighbourOptions& options) const = 0;
};

using ReferencePtr = std::shared_ptr<const Reference>;
using PayloadPtr = std::shared_ptr<const Payload>;

/// What a plugin's references derive from.
class DelegatingReference : public Reference {
 public:
  explicit DelegatingReference(ReferencePtr base) : base_(std::move(base)) {}

  [[nodiscard]] Graph& graph() const final { return base_->graph(); }
  [[nodiscard]] const Address& address() const final { return base_->address(); }

 private:
  [[nodiscard]] std::optional<Node<>> find_node() const final { return base_->find_node(); }
  [[nodiscard]] Lazy<Neighbour<>> find_neighbours(const NeighbourOptions& options) const final {
    return base_->find_neighbours(options);
  }

  ReferencePtr base_;
};

/// Several graphs, on several threads, may use one at once.
class Plugin {
 public:
  /// From each earlier version to a function that gives a payload of it the present form.
  using Upgrades = std::map<std::string, std::function<Value(const Address&, Value)>>;

  virtual ~Plugin() = default;

  /// Its namespace. Always the same.
  [[nodiscard]] virtual std::string name() const = 0;
  /// Stored with each payload. Empty for a plugin that takes a payload of any version as it is.
  [[nodiscard]] virtual std::string version() const = 0;
  [[nodiscard]] virtual Upgrades upgrades() const { return {}; }

  /// The graph keeps the result while anyone else does, so it is mostly called once for an address.
  [[nodiscard]] virtual ReferencePtr create_reference(ReferencePtr base) const { return base; }
  /// From what a payload of that address gave as its JSON.
  [[nodiscard]] virtual PayloadPtr create_payload(const Address& address,
                                                  const Value& json) const = 0;
};

using Plugins = std::vector<std::shared_ptr<const Plugin>>;

/// A document as it is.
class PlainPayload final : public Payload {
 public:
  explicit PlainPayload(Address address, Value json = Value::Object())
      : address_(std::move(address)), json_(std::move(json)) {}

  [[nodiscard]] Address address() const override { return address_; }
  [[nodiscard]] Value to_json() const override { return json_; }

 private:
  Address address_;
  Value json_;
};

/// Gives a namespace plain payloads. The default one has that unless a plugin is named "".
class PlainPlugin final : public Plugin {
 public:
  explicit PlainPlugin(std::string name) : name_(std::move(name)) {}

  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] std::string version() const override { return ""; }
  [[nodiscard]] PayloadPtr create_payload(const Address& address,
                                          const Value& json) const override {
    return std::make_shared<PlainPayload>(address, json);
  }

 private:
  std::string name_;
};

}  // namespace kith
