#include "pipeline/outlet.hpp"

#include <algorithm>

namespace kith::pipeline {

std::optional<Chunk> Outlet::take(std::span<const NodeRef> found, const Settings& settings) {
  if (credits_ == 0 || has_sent(found)) return std::nullopt;
  const auto part = found.subspan(sent_, std::min(settings.chunk_size, found.size() - sent_));
  sent_ += part.size();
  --credits_;
  blocked_since_.reset();
  return Chunk(part.begin(), part.end());
}

std::optional<Time> Outlet::extend(Time now, const Settings& settings) {
  if (extensions_ == settings.max_extensions) return std::nullopt;
  if (!blocked_since_) blocked_since_ = now;
  const Time due = *blocked_since_ + settings.extend_after;
  if (due <= now) {
    credits_ += capacity_;
    capacity_ *= 2;
    ++extensions_;
  }
  return due;
}

}  // namespace kith::pipeline
