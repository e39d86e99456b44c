#include "kith/address.hpp"

#include <absl/strings/escaping.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include <algorithm>

#include "base/percent.hpp"
#include "graph/symbols.hpp"

namespace kith {
namespace {

/// A name stands as a column's does, but must not end its field.
std::string start_of_field(std::string_view name) {
  return absl::StrReplaceAll(std::string(name), {{",", "%2C"}, {"=", "%3D"}}) + '=';
}

std::string percent_decoded(std::string_view text) {
  std::string out;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool escape = text[i] == '%' && i + 2 < text.size() &&
                        absl::ascii_isxdigit(static_cast<unsigned char>(text[i + 1])) &&
                        absl::ascii_isxdigit(static_cast<unsigned char>(text[i + 2]));
    out += escape ? absl::HexStringToBytes(std::string(text.substr(i + 1, 2)))[0] : text[i];
    if (escape) i += 2;
  }
  return out;
}

}  // namespace

Id::Id(const std::vector<IdField>& fields) {
  for (const auto& [name, value] : fields) {
    text_ += (text_.empty() ? "" : ",") + start_of_field(name) + percent_encode(value);
  }
}

std::optional<std::string> Id::field(std::string_view name) const {
  const std::string start = start_of_field(name);
  for (const auto part : absl::StrSplit(text_, ',')) {
    const std::string_view field(part.data(), part.size());
    if (field.starts_with(start)) return percent_decoded(field.substr(start.size()));
  }
  return std::nullopt;
}

std::string to_string(const Address& address) {
  return graph::TypeName{address.name_space, address.type}.text() + ':' + address.id.text();
}

bool Filter::matches(const Address& address) const {
  return (!name_space || name_space == address.name_space) && (!type || type == address.type) &&
         std::ranges::all_of(fields, [&](const IdField& wanted) {
           return address.id.field(wanted.name) == wanted.value;
         });
}

}  // namespace kith
