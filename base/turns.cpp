#include "base/turns.hpp"

namespace kith {

Task<Turns::Turn> Turns::after_conflicts(unsigned conflicts) {
  const bool alone = conflicts >= conflicts_together;
  co_await Completion<bool>([&](const Callback<bool>& wake) {
    const std::lock_guard lock(mutex_);
    if (!waiting_.empty() || !admits(alone)) return waiting_.push_back({alone, wake});
    admit(alone);
    wake(true);
  });
  co_return Turn(nullptr, [this](void*) { leave(); });
}

void Turns::admit(bool alone) {
  ++holders_;
  held_alone_ = alone;
}

void Turns::leave() {
  const std::lock_guard lock(mutex_);
  --holders_;
  for (; !waiting_.empty() && admits(waiting_.front().alone); waiting_.pop_front()) {
    admit(waiting_.front().alone);
    waiting_.front().wake(true);
  }
}

}  // namespace kith
