#pragma once

#include <gmock/gmock.h>

#include <ostream>
#include <string>

#include "kith/database.hpp"
#include "tests/support/results.hpp"

namespace kith {

inline void PrintTo(const Address& address, std::ostream* out) { *out << to_string(address); }

namespace test {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

/// From `type:id`.
inline Address address(const std::string& text) {
  const std::size_t colon = text.find(':');
  return {"", text.substr(0, colon), text.substr(colon + 1)};
}

inline PlainPayload plain(const std::string& text, std::string_view payload = "{}") {
  return PlainPayload(address(text), json(payload));
}

/// `name` is `label:id`, or `label:` for an edge without an id.
inline Edge edge(const std::string& source, const std::string& name, const std::string& target,
                 Value payload = {}) {
  return {address(name), address(source), address(target), std::move(payload)};
}

inline std::string text_of(const Edge& found) { return to_string(found.address); }
inline std::string text_of(const Node<>& found) { return to_string(found.address); }
inline std::string text_of(const Neighbour<>& found) {
  return text_of(found.edge) + " " + to_string(found.ref->address());
}

template <class T>
std::vector<std::string> texts(Lazy<T> items) {
  return std::move(items).map([](const T& item) { return text_of(item); }).to_vector();
}

template <class Key, class T>
std::vector<T> values(Lazy<Entry<Key, T>> entries) {
  return std::move(entries)
      .map([](Entry<Key, T> entry) { return std::move(entry.value); })
      .to_vector();
}

inline Time at_second(std::int64_t second) { return Time(std::chrono::seconds(second)); }

/// What a transaction throws to be undone.
struct Undo {};

}  // namespace test
}  // namespace kith

#define EXPECT_REFUSED(expression, words)             \
  EXPECT_THAT([&] { static_cast<void>(expression); }, \
              testing::ThrowsMessage<kith::GraphError>(testing::HasSubstr(words)))
