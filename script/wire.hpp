#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

/// What a pool and its child say to each other.
///
/// A message is its length, then its bytes. The pool first sends the limits, which the child
/// answers with an empty message, or with the reason why it cannot serve. Each later request is a
/// `Command`, the slot of a script, and a body. The body of a load is the script's text.
/// Before its reply a child may send questions, each `question_mark` and JSON, and gets JSON back.
///
/// All else is fields: UTF-8 texts that each end with U+001F, so that JavaScript takes a whole
/// batch as one string and splits it natively. A text that cannot stand so is a JSON string.
namespace kith::script {

enum class Command : char {
  load = 'l',
  load_function = 'f',
  extract = 'e',
  reduce = 'r',
  call = 'c'
};

inline constexpr char question_mark = '?';

inline constexpr std::size_t length_bytes = 8;

void put_text(std::string& out, std::string_view text);
void put_number(std::string& out, std::uint64_t number);

/// Reads fields from a source that is not trusted. One that is missing or malformed reads as empty
/// or zero and clears `ok()`, so a decoder checks once, at its end.
class FieldReader {
 public:
  /// The fields must outlive the reader.
  explicit FieldReader(std::string_view fields);

  std::string text();
  std::uint64_t number();
  /// A number of items that follow, each at least a field long.
  std::size_t count();

  /// For a decoder that finds a field of the right form but of no meaning.
  void reject() { ok_ = false; }

  [[nodiscard]] bool ok() const { return ok_; }
  [[nodiscard]] std::size_t bytes_left() const { return rest_.size(); }

 private:
  std::string_view next();

  std::string_view rest_;
  bool ok_;
};

/// The cause that both sides give for a script that does not end.
[[nodiscard]] std::string too_slow(std::chrono::milliseconds time_limit);

}  // namespace kith::script
