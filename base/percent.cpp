#include "base/percent.hpp"

#include <fmt/core.h>

namespace kith {

std::string percent_encode(std::string_view text) {
  constexpr std::string_view unreserved =
      "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-._~";
  std::string out;
  for (const char byte : text) {
    if (unreserved.find(byte) != std::string_view::npos) {
      out += byte;
    } else {
      out += fmt::format("%{:02X}", static_cast<unsigned char>(byte));
    }
  }
  return out;
}

}  // namespace kith
