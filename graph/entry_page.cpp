#include "graph/entry_page.hpp"

#include "base/bytes.hpp"
#include "base/invariant.hpp"

namespace kith::graph {
namespace {

constexpr std::size_t number_bytes = 5;
constexpr std::size_t offset_bytes = 2;
constexpr std::size_t head_bytes = 1 + number_bytes + offset_bytes;

std::size_t short_at(std::string_view bytes, std::size_t place) {
  return std::size_t{static_cast<std::uint8_t>(bytes[place])} << 8 |
         static_cast<std::uint8_t>(bytes[place + 1]);
}

}  // namespace

std::string EntryPage::Child::encode() const {
  std::string bytes;
  put_varint(bytes, page);
  put_varint(bytes, entries);
  return bytes;
}

EntryPage::Child EntryPage::Child::decode(std::string_view value) {
  ByteReader reader(value);
  return {reader.varint(), reader.varint()};
}

EntryPage::EntryPage(std::string_view bytes)
    : bytes_(bytes), size_(bytes.empty() ? 0 : short_at(bytes, 1 + number_bytes)) {}

std::string EntryPage::make(unsigned level, std::uint64_t unused, const std::vector<Item>& items) {
  std::string bytes(1, static_cast<char>(level));
  put_fixed(bytes, unused, number_bytes);
  put_fixed(bytes, items.size(), offset_bytes);
  bytes.resize(head_bytes + items.size() * offset_bytes);
  for (std::size_t place = head_bytes; const auto& [key, value] : items) {
    KITH_INVARIANT(bytes.size() <= UINT16_MAX);
    bytes[place++] = static_cast<char>(bytes.size() >> 8);
    bytes[place++] = static_cast<char>(bytes.size());
    put_bytes(bytes, key);
    bytes += value;
  }
  return bytes;
}

unsigned EntryPage::level() const {
  return bytes_.empty() ? 0 : static_cast<std::uint8_t>(bytes_[0]);
}

std::uint64_t EntryPage::unused() const {
  return bytes_.empty() ? root + 1 : ByteReader(bytes_.substr(1)).fixed(number_bytes);
}

std::size_t EntryPage::offset(std::size_t index) const {
  return index == size_ ? bytes_.size() : short_at(bytes_, head_bytes + index * offset_bytes);
}

EntryPage::Item EntryPage::operator[](std::size_t index) const {
  const std::size_t start = offset(index);
  ByteReader reader(bytes_.substr(start, offset(index + 1) - start));
  return {reader.bytes(), reader.rest()};
}

std::size_t EntryPage::lower_bound(std::string_view key) const {
  std::size_t low = 0;
  for (std::size_t high = size_; low < high;) {
    const std::size_t middle = (low + high) / 2;
    if ((*this)[middle].key < key) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

}  // namespace kith::graph
