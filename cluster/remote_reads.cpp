#include "cluster/remote_reads.hpp"

#include "graph/local_reader.hpp"

namespace kith::cluster {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Answers = graph::AllQueries::Answers;

/// A node is given up on soon while another could answer, and late when none could.
constexpr std::chrono::milliseconds first_try_time = 1500ms;
constexpr std::chrono::milliseconds last_try_time = 10s;
constexpr auto avoid_time = 5s;

template <class Query>
Result<Answers> answer(const std::vector<Query>& queries, const graph::LocalReader& reader,
                       const graph::Remote& remote, std::size_t partitions) {
  std::vector<typename Query::Answer> answers(queries.size());
  for (std::size_t i = 0; i < queries.size(); ++i) {
    const PartitionId home = graph::home_of(queries[i], partitions).value_or(PartitionId{});
    const bool was_here = raw(home) < partitions && !remote.is_remote(home);
    const Result<> read = was_here ? reader.read(queries[i], answers[i]) : Result<>();
    // Asked again afterwards, since a partition is erased right after it is given up.
    if (!was_here || remote.is_remote(home)) {
      return fail(ErrorKind::unavailable, "partition {} has moved", raw(home));
    }
    KITH_TRY(read);
  }
  return Answers(std::move(answers));
}

}  // namespace

/// One read. It answers when the last of its messages lets go of it.
template <class Query>
class RemoteReads::Batch : public std::enable_shared_from_this<Batch<Query>> {
 public:
  Batch(RemoteReads& reads, StoreNumber store, Revision at, std::vector<Query> queries,
        Callback<Result<Answers>> done)
      : reads_(reads),
        store_(store),
        at_(at),
        queries_(std::move(queries)),
        answers_(queries_.size()),
        done_(std::move(done)) {}

  ~Batch() { done_(error_ ? Result<Answers>(Failure(*error_)) : Answers(std::move(answers_))); }

  void send_all() {
    std::vector<std::size_t> indexes(queries_.size());
    for (std::size_t i = 0; i < indexes.size(); ++i) indexes[i] = i;
    send(indexes, {}, "none is known");
  }

 private:
  struct Share {
    std::vector<std::size_t> indexes;
    bool last_try = false;
  };

  void send(const std::vector<std::size_t>& indexes, const std::vector<std::string>& failed,
            const std::string& cause) {
    std::map<std::string, Share> shares;
    std::map<PartitionId, Share*> chosen;
    for (const std::size_t index : indexes) {
      const PartitionId home = *graph::home_of(queries_[index], reads_.partitions_);
      Share*& share = chosen[home];
      if (share == nullptr) {
        std::vector<std::string> tried = failed;
        const std::string node = tried.emplace_back(reads_.choose(home, failed));
        if (node.empty()) return give_up(home, cause);
        share = &shares[node];
        share->last_try = share->last_try || reads_.choose(home, tried).empty();
      }
      share->indexes.push_back(index);
    }
    for (auto& [node, share] : shares) send_to(node, std::move(share), failed);
  }

  void send_to(const std::string& node, Share share, std::vector<std::string> failed) {
    std::vector<Query> asked;
    asked.reserve(share.indexes.size());
    for (const std::size_t index : share.indexes) asked.push_back(queries_[index]);
    failed.push_back(node);
    const auto time = share.last_try ? last_try_time : first_try_time;
    ask(reads_.peers_, node, ReadRequest{store_, at_, std::move(asked)}, time,
        [self = this->shared_from_this(), indexes = std::move(share.indexes),
         failed = std::move(failed)](Result<Answers> reply) {
          self->take(reply, indexes, failed);
        });
  }

  void take(Result<Answers>& reply, const std::vector<std::size_t>& indexes,
            const std::vector<std::string>& failed) {
    auto* given = reply ? std::get_if<std::vector<typename Query::Answer>>(&*reply) : nullptr;
    if (given == nullptr || given->size() != indexes.size()) {
      reads_.avoid(failed.back());
      return send(indexes, failed, reply ? "it answered something else" : reply.error().message);
    }
    for (std::size_t i = 0; i < indexes.size(); ++i) answers_[indexes[i]] = std::move((*given)[i]);
  }

  void give_up(PartitionId partition, const std::string& cause) {
    const std::lock_guard lock(mutex_);
    error_ = fail(ErrorKind::unavailable, "no replica of partition {} answers: {}", raw(partition),
                  cause)
                 .value();
  }

  RemoteReads& reads_;
  StoreNumber store_;
  Revision at_;
  std::vector<Query> queries_;
  std::vector<typename Query::Answer> answers_;
  Callback<Result<Answers>> done_;
  std::mutex mutex_;
  std::optional<Error> error_;
};

void RemoteReads::read(StoreNumber store, Revision at, graph::AllQueries::Questions questions,
                       Callback<Result<Answers>> done) {
  std::visit(
      [&]<class Query>(std::vector<Query>& queries) {
        std::make_shared<Batch<Query>>(*this, store, at, std::move(queries), std::move(done))
            ->send_all();
      },
      questions);
}

// Each node starts with the holders after its own name: so load spreads, and a batch takes few
// messages.
std::string RemoteReads::choose(PartitionId partition, const std::vector<std::string>& failed) {
  const std::lock_guard lock(mutex_);
  const Clock::time_point now = Clock::now();
  std::string best;
  std::optional<std::tuple<bool, bool, bool>> best_rank;
  for (const auto& [node, serving] : roster_.holders(partition)) {
    if (node == self_ || std::ranges::find(failed, node) != failed.end()) continue;
    const std::tuple rank(!serving, avoided_[node] > now, node < self_);
    if (best_rank && *best_rank <= rank) continue;
    best_rank = rank;
    best = node;
  }
  return best;
}

void RemoteReads::avoid(const std::string& node) {
  const std::lock_guard lock(mutex_);
  avoided_[node] = Clock::now() + avoid_time;
}

Task<Result<Answers>> RemoteReads::serve(const ReadRequest& request, graph::Replica& replica,
                                         const std::stop_token& stop) const {
  KITH_CO_TRY(co_await replica.applied().reach(request.at, stop));
  const graph::LocalReader reader = replica.reader(request.store, request.at);
  co_return std::visit(
      [&](const auto& queries) { return answer(queries, reader, *this, partitions_); },
      request.questions);
}

}  // namespace kith::cluster
