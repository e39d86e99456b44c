#include "replication/entry.hpp"

#include "base/wire.hpp"

namespace kith::replication {

std::string encode(const Entry& entry) { return wire::pack(entry); }

Result<Entry> decode_entry(std::string_view bytes) { return wire::unpack<Entry>(bytes); }

std::vector<Fragment> Chain::split(Offset epoch, Revision revision, std::string_view record) {
  std::vector<Fragment> fragments;
  do {
    const std::string_view part = record.substr(0, fragment_bytes);
    record.remove_prefix(part.size());
    fragments.push_back({epoch, revision, static_cast<std::uint32_t>(fragments.size()),
                         record.empty(), std::string(part)});
  } while (!record.empty());
  return fragments;
}

void Chain::on_marker(Offset offset, Marker marker) {
  epoch_ = {offset, std::move(marker.leader)};
  fragments_ = 0;
  record_.clear();
}

std::optional<std::string> Chain::on_fragment(const Fragment& fragment) {
  if (fragment.epoch != epoch_.number) return std::nullopt;
  if (fragment.revision != next(applied_) || fragment.index != fragments_) return std::nullopt;
  ++fragments_;
  record_ += fragment.bytes;
  if (!fragment.last) return std::nullopt;
  applied_ = fragment.revision;
  fragments_ = 0;
  return std::exchange(record_, {});
}

}  // namespace kith::replication
