#pragma once

#include <chrono>
#include <optional>

namespace kith::views {

/// Decides whether a view puts off the changes of a source that is far behind. What it derived from
/// them would mostly be replaced before the source has caught up, and the work slows the source.
/// It takes a round of them now and then all the same, so that its sinks never look dead.
class Patience {
 public:
  using Time = std::chrono::steady_clock::time_point;

  /// A source that has brought no late change for this long has caught up, or is stuck.
  static constexpr std::chrono::milliseconds lull{400};
  static constexpr std::chrono::milliseconds between_rounds{1000};

  explicit Patience(std::chrono::milliseconds longest) : longest_(longest) {}

  void on_late_change(Time now) {
    last_ = now;
    if (!first_) first_ = round_ = now;
  }

  void on_round(Time now) { round_ = now; }

  /// All that was put off is done, so the view may wait again.
  void on_done() { first_.reset(); }

  [[nodiscard]] bool waits(Time now) const {
    return first_ && now < *first_ + longest_ && now < last_ + lull &&
           now < round_ + between_rounds;
  }

 private:
  std::chrono::milliseconds longest_;
  std::optional<Time> first_;
  Time last_;
  Time round_;
};

}  // namespace kith::views
