#pragma once

#include <cstddef>
#include <functional>
#include <iterator>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

namespace kith {

/// A range that reads its items as they are asked for, a batch ahead, and can be gone through once.
/// The graph may be changed meanwhile; such a change may or may not show.
template <class T>
class Lazy {
  struct State {
    std::function<std::optional<T>()> next;
    std::optional<T> current{};
    bool started = false;
  };

 public:
  class iterator {
   public:
    using value_type = T;
    using difference_type = std::ptrdiff_t;

    iterator() = default;
    explicit iterator(State& state) : state_(&state) {}

    T& operator*() const { return *state_->current; }
    T* operator->() const { return &**this; }
    iterator& operator++() {
      state_->current = state_->next();
      return *this;
    }
    void operator++(int) { ++*this; }
    bool operator==(std::default_sentinel_t /*end*/) const { return !state_->current; }

   private:
    State* state_ = nullptr;
  };

  /// `next` gives nothing at the end.
  explicit Lazy(std::function<std::optional<T>()> next)
      : state_(std::make_unique<State>(State{std::move(next)})) {}

  [[nodiscard]] iterator begin() const {
    iterator first(*state_);
    if (!std::exchange(state_->started, true)) ++first;
    return first;
  }
  [[nodiscard]] std::default_sentinel_t end() const { return {}; }

  /// The range of `change(item)`, as lazy as this one.
  template <class Change>
  [[nodiscard]] auto map(Change change) && {
    using Changed = std::invoke_result_t<Change&, T>;
    return Lazy<Changed>([state = std::shared_ptr(std::move(state_)),
                          change = std::move(change)]() -> std::optional<Changed> {
      std::optional<T> item =
          std::exchange(state->started, false) ? std::move(state->current) : state->next();
      if (!item) return std::nullopt;
      return change(*std::move(item));
    });
  }

  [[nodiscard]] std::vector<T> to_vector() && {
    std::vector<T> items;
    for (T& item : *this) items.push_back(std::move(item));
    return items;
  }

 private:
  std::unique_ptr<State> state_;
};

}  // namespace kith
