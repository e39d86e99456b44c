#include "script/backlog.hpp"

#include <algorithm>

#include "base/invariant.hpp"

namespace kith::script {

std::size_t Backlog::first_open() const { return std::ranges::min(runs_, {}, &Run::first).first; }

void Backlog::settle(std::size_t count) {
  const Run run = pop();
  KITH_INVARIANT(count > 0 && count <= run.size);
  push({run.first + count, run.size - count});
}

void Backlog::lose(std::size_t sent, std::size_t in_hand) {
  const Run run = pop();
  KITH_INVARIANT(sent > 0 && sent <= run.size);
  if (sent == 1) in_hand = 0;
  if (in_hand < sent) {
    push({run.first + in_hand + 1, run.size - in_hand - 1});
    push({run.first, in_hand});
    // First, while the child that replaces the dead one is still new.
    push({run.first + in_hand, 1, true});
  } else {
    const std::size_t half = sent / 2;
    push({run.first + sent, run.size - sent});
    push({run.first + half, sent - half});
    push({run.first, half});
  }
}

Backlog::Run Backlog::pop() {
  const Run run = runs_.back();
  runs_.pop_back();
  return run;
}

void Backlog::push(Run run) {
  if (run.size > 0) runs_.push_back(run);
}

}  // namespace kith::script
