#include "pipeline/stream.hpp"

#include <mutex>

namespace kith::pipeline {

class Stream::Inbox final : public Receiver {
 public:
  void on_chunk(Chunk objects, std::function<void()> taken) override {
    std::unique_lock lock(mutex_);
    objects_.insert(objects_.end(), objects.begin(), objects.end());
    receipts_.push_back(std::move(taken));
    wake(lock);
  }

  void on_end(Result<> outcome) override {
    std::unique_lock lock(mutex_);
    outcome_ = std::move(outcome);
    receipts_.clear();
    wake(lock);
  }

  /// Calls `ready` once `take` has something to give.
  void wait(Callback<bool> ready) {
    if (takes_ == 1) acknowledge(std::unique_lock(mutex_));
    std::unique_lock lock(mutex_);
    waiter_ = std::move(ready);
    if (!objects_.empty() || outcome_) wake(lock);
  }

  Result<std::optional<Chunk>> take() {
    std::unique_lock lock(mutex_);
    if (objects_.empty() && outcome_) return outcome_->map([] { return std::optional<Chunk>(); });
    Chunk objects = std::exchange(objects_, {});
    // The workers pause for the first part, which is on its way when the next is asked for.
    if (++takes_ > 1) acknowledge(std::move(lock));
    return objects;
  }

 private:
  void acknowledge(std::unique_lock<std::mutex> lock) {
    const auto receipts = std::exchange(receipts_, {});
    lock.unlock();
    for (const auto& taken : receipts) taken();
  }

  void wake(std::unique_lock<std::mutex>& lock) {
    const Callback<bool> waiter = std::exchange(waiter_, nullptr);
    lock.unlock();
    if (waiter) waiter(true);
  }

  /// For the taking task alone.
  std::size_t takes_ = 0;
  std::mutex mutex_;
  Chunk objects_;
  std::vector<std::function<void()>> receipts_;
  std::optional<Result<>> outcome_;
  Callback<bool> waiter_;
};

Stream::Stream(Lister& lister, const authz::Question& question)
    : inbox_(std::make_shared<Inbox>()) {
  lister.stream(question, inbox_, stop_.get_token());
}

Task<Result<std::optional<Chunk>>> Stream::next(const std::stop_token& stop) {
  const std::stop_callback forward(stop, [this] { stop_.request_stop(); });
  co_await Completion<bool>([&](Callback<bool> ready) { inbox_->wait(std::move(ready)); });
  co_return inbox_->take();
}

}  // namespace kith::pipeline
