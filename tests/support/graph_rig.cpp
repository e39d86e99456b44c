#include "tests/support/graph_rig.hpp"

#include <thread>

namespace kith::test {
namespace {

class MemoryLog final : public replication::Log {
 public:
  void follow(replication::Offset /*from*/, Reader reader) override {
    reader_ = std::move(reader);
    thread_.post(reader_.on_caught_up);
  }

  void append(std::string record) override {
    thread_.post([this, record = std::move(record)] {
      reader_.on_record(replication::Offset{end_++}, record);
    });
  }

  void release(replication::Offset /*offset*/) override {}

 private:
  Reader reader_;
  std::uint64_t end_ = 0;
  WorkThread thread_;
};

graph::RefQuery address_of(const graph::Snapshot& snapshot, const std::string& node) {
  const std::size_t colon = node.find(':');
  return {{snapshot.symbols().find(node.substr(0, colon)), node.substr(colon + 1)}};
}

}  // namespace

GraphRig::GraphRig(RigSettings settings) : remote(replica) {
  replica = must(graph::Replica::open(folder_.path(), partitions, settings.memory_bytes,
                                      settings.remote ? &remote : nullptr));
  write_path_ = must(actors::WritePath::open(std::make_unique<MemoryLog>(), *replica, runtime,
                                             [](const Error& e) { ADD_FAILURE() << e.message; }));
}

GraphRig::~GraphRig() = default;

graph::Snapshot GraphRig::snapshot(const std::string& store) const {
  return must(replica->snapshot(store));
}

std::string GraphRig::create_store(const std::set<std::string>& names) {
  std::string id = fmt::format("{:026}", ++stores_);
  await(backend().create_store({id, "store"}, {}));
  await(backend().intern(id, names, {}));
  return id;
}

Revision GraphRig::commit(graph::Transaction& transaction) const {
  return await(backend().commit(transaction));
}

NodeRef ref_of(const graph::Snapshot& snapshot, const std::string& node) {
  return read_one(snapshot, address_of(snapshot, node));
}

NodeRef ref_of(graph::Transaction& transaction, const std::string& node) {
  return await(transaction.refs({address_of(transaction.view(), node)})).front();
}

std::string text_of(const graph::Snapshot& snapshot, NodeRef node) {
  return fmt::format("{}:{}", snapshot.symbols().text(type_of(node)),
                     read_one(snapshot, graph::NameQuery{node}));
}

void wait_until(const std::function<bool()>& condition) {
  while (!condition()) std::this_thread::sleep_for(std::chrono::microseconds(200));
}

}  // namespace kith::test
