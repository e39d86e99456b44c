#include "sinks/agenda.hpp"

#include <algorithm>

#include "base/run_loop.hpp"
#include "graph/node_scan.hpp"
#include "sinks/letters.hpp"
#include "views/view_state.hpp"

namespace kith::sinks {
namespace {

using Phase = Progress::Phase;

constexpr unsigned longest_prompt_streak = 4;
/// Batches grow and shrink between these sizes, to take about this long.
constexpr std::size_t smallest_batch = 256;
constexpr std::size_t largest_batch = 8192;
constexpr std::chrono::milliseconds batch_time{100};

bool has_index_to_itself(const project::Project& project, const project::Sink& sink) {
  // The URLs do not count, since two can lead to one cluster.
  const auto shares = [&](const project::Sink& other) {
    return other.index == sink.index &&
           (other.view != sink.view || other.name_space != sink.name_space);
  };
  return sink.kind == project::Sink::Kind::search && std::ranges::none_of(project.sinks, shares);
}

}  // namespace

Agenda::Agenda(const project::Project& project, const project::Sink& sink, Progress progress)
    : sink_(sink),
      view_(project.find_view(sink.view).value()),
      prunes_(sink.prune && has_index_to_itself(project, sink)),
      reader_(sink, view_),
      progress_(std::move(progress)),
      retry_order_(progress_.served.retries),
      batch_size_(smallest_batch) {}

Result<bool> Agenda::take_orders(const graph::Snapshot& snapshot) {
  KITH_ASSIGN(const Orders orders, orders_for(snapshot, sink_.view));
  if (orders.retries != retry_order_) {
    KITH_ASSIGN(to_retry_, block_on(lettered_nodes(snapshot, sink_)));
    retried_ = 0;
    retry_order_ = orders.retries;
  }
  if (orders.resends == progress_.served.resends) return false;
  KITH_ASSIGN(const views::ViewState view, views::view_state(snapshot, sink_.view));
  if (view.rebuilding) return false;
  KITH_ASSIGN(const graph::NodeScan scan,
              graph::NodeScan::of(snapshot, view_.types(snapshot.symbols())));
  progress_.phase = Phase::resending;
  progress_.served.resends = orders.resends;
  progress_.total = scan.left();
  progress_.left = scan.place();
  listed_.clear();
  return true;
}

Result<std::optional<Batch>> Agenda::next(const graph::Snapshot& snapshot, const Listing& listing) {
  std::array works{Work::prompt, Work::bulk, Work::ordered};
  if (bulk_was_last_) std::swap(works[1], works[2]);
  if (prompt_streak_ >= longest_prompt_streak) {
    std::ranges::rotate(works, works.begin() + 1);
    prompt_streak_ = 0;
  }
  for (const Work work : works) {
    KITH_ASSIGN(std::optional<Batch> batch, take(work, snapshot, listing));
    if (!batch) continue;
    prompt_streak_ = work == Work::prompt ? prompt_streak_ + 1 : 0;
    if (work != Work::prompt) bulk_was_last_ = work == Work::bulk;
    return batch;
  }
  prompt_streak_ = 0;
  return std::nullopt;
}

Result<Batch> Agenda::again(const graph::Snapshot& snapshot, std::vector<Item>& items) const {
  std::vector<NodeRef> nodes;
  std::vector<Held> strays;
  // One batch is all strays, or has none.
  for (const Item& item : items) {
    if (item.stray_version) {
      strays.push_back({item.key, *item.stray_version});
    } else {
      nodes.push_back(item.node);
    }
  }
  KITH_ASSIGN(Batch batch, strays.empty() ? reader_.documents(snapshot, nodes)
                                          : reader_.strays(snapshot, strays));
  items.erase(items.begin(), items.begin() + static_cast<std::ptrdiff_t>(batch.seen));
  return batch;
}

void Agenda::note_time(const Batch& batch, std::chrono::steady_clock::duration time) {
  if (time > batch_time) {
    batch_size_ = std::max(batch_size_ / 2, smallest_batch);
  } else if (time < batch_time / 2 && batch.items.size() > batch_size_ / 2) {
    batch_size_ = std::min(batch_size_ * 2, largest_batch);
  }
}

Result<std::optional<Batch>> Agenda::take(Work work, const graph::Snapshot& snapshot,
                                          const Listing& listing) {
  if (work != Work::ordered) {
    const graph::Lane lane = work == Work::prompt ? graph::Lane::prompt : graph::Lane::bulk;
    KITH_ASSIGN(Batch batch, reader_.feed(snapshot, lane, batch_size_, progress_));
    return batch.seen > 0 ? std::optional(std::move(batch)) : std::nullopt;
  }
  if (retry_order_ != progress_.served.retries) return retry(snapshot);
  if (progress_.phase == Phase::resending) return resend(snapshot);
  if (progress_.phase == Phase::pruning) return prune(snapshot, listing);
  return std::nullopt;
}

Result<Batch> Agenda::retry(const graph::Snapshot& snapshot) {
  const std::span<const NodeRef> left = std::span(to_retry_).subspan(retried_);
  KITH_ASSIGN(Batch batch,
              reader_.documents(snapshot, left.first(std::min(batch_size_, left.size()))));
  retried_ += batch.seen;
  if (retried_ == to_retry_.size()) progress_.served.retries = retry_order_;
  return batch;
}

Result<Batch> Agenda::resend(const graph::Snapshot& snapshot) {
  std::vector<NodeRef> nodes;
  graph::NodeScan(progress_.left).fill(nodes, batch_size_);
  KITH_ASSIGN(Batch batch, reader_.documents(snapshot, nodes));
  graph::NodeScan scan(progress_.left);
  nodes.clear();
  scan.fill(nodes, batch.seen);
  progress_.left = scan.place();
  if (scan.done()) progress_.phase = prunes_ ? Phase::pruning : Phase::following;
  return batch;
}

// Listing and comparing are separate turns, so that the view is never older than the list.
Result<std::optional<Batch>> Agenda::prune(const graph::Snapshot& snapshot,
                                           const Listing& listing) {
  if (!listed_.empty()) return reader_.strays(snapshot, std::exchange(listed_, {}));
  if (prunes_) {
    KITH_ASSIGN(auto page, listing());
    if (!page) return std::nullopt;
    listed_ = *std::move(page);
  }
  if (listed_.empty()) progress_.phase = Phase::following;
  return Batch();
}

}  // namespace kith::sinks
