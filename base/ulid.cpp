#include "base/ulid.hpp"

#include <algorithm>
#include <random>

namespace kith {
namespace {

constexpr std::string_view alphabet = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
constexpr std::size_t time_digits = 10;
constexpr std::size_t ulid_digits = 26;

}  // namespace

std::string make_ulid(std::chrono::system_clock::time_point time) {
  const auto ms = static_cast<std::uint64_t>(
      std::chrono::duration_cast<std::chrono::milliseconds>(time.time_since_epoch()).count());
  std::string text;
  for (std::size_t digit = time_digits; digit-- > 0;) text += alphabet[(ms >> (5 * digit)) & 31];
  std::random_device random;
  while (text.size() < ulid_digits) text += alphabet[random() & 31];
  return text;
}

std::string make_ulid_after(std::string_view former, std::chrono::system_clock::time_point time) {
  std::int64_t former_ms = 0;
  for (const char digit : former.substr(0, time_digits)) {
    former_ms = former_ms * 32 + static_cast<std::int64_t>(alphabet.find(digit));
  }
  const std::chrono::system_clock::time_point earliest(std::chrono::milliseconds(former_ms + 1));
  return make_ulid(std::max(time, earliest));
}

bool is_ulid(std::string_view text) {
  return text.size() == ulid_digits && text.find_first_not_of(alphabet) == std::string_view::npos;
}

}  // namespace kith
