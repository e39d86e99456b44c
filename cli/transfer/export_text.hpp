#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "kith/value.hpp"

/// The text of an export, in the forms that OpenFGA's command line reads. None of it holds a
/// control character other than "\n".
namespace kith::cli {

enum class TupleFormat : std::uint8_t { yaml, json, jsonl, csv };

/// Writes a list of tuples, a piece at a time.
class TupleWriter {
 public:
  /// With `key`, YAML is a member of a store file.
  explicit TupleWriter(TupleFormat format, std::string_view key = {})
      : format_(format), key_(key) {}

  /// `tuple` has a `user`, a `relation` and an `object` that are strings. Returns false, and
  /// appends nothing, if the format cannot hold them exactly.
  bool append(std::string& out, const Value& tuple);
  void finish(std::string& out) const;

  [[nodiscard]] std::size_t count() const { return count_; }

 private:
  TupleFormat format_;
  std::string key_;
  std::size_t count_ = 0;
};

/// The line `key: text`, or a block of lines if the text has several.
[[nodiscard]] std::string yaml_member(std::string_view key, std::string_view text);

/// A store file's `tests` for those assertions.
[[nodiscard]] std::string yaml_tests(const Value::Array& assertions);

}  // namespace kith::cli
