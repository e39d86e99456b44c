#include "script/runner.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "script/codec.hpp"

namespace kith::script {
namespace {

static_assert(limits::loaded_scripts <= 256, "a request names its slot in one byte");

/// The engine takes a text that ends at the first zero byte.
Result<> check_text(const Script& script) {
  const std::string_view text = script.text;
  const std::size_t fault =
      std::min(text.find('\0'), find_invalid_utf8(text).value_or(text.size()));
  if (fault == text.size()) return {};
  return invalid("{}:{}: the byte {} is not text", script.path,
                 std::ranges::count(text.substr(0, fault), '\n') + 1,
                 printable(text.substr(fault, 1)));
}

}  // namespace

Result<Shape> Runner::load(const Script& script) {
  // What earlier requests left behind would soon get an innocent one killed.
  if (child_ && child_->memory_bytes() > settings_.memory_limit_bytes / 4 * 3) retire();
  const auto loaded = std::ranges::find_if(
      slots_, [&](const Slot& slot) { return slot.last_use != 0 && slot.script == script; });
  if (loaded != slots_.end()) {
    loaded->last_use = ++loads_;
    current_ = static_cast<std::size_t>(loaded - slots_.begin());
    return loaded->shape;
  }
  KITH_TRY(check_text(script));
  const bool was_used = requests_ > 0;
  Result<Shape> shape = load_anew(script);
  // Only the death of a new child proves that the script is to blame.
  if (!child_ && was_used && !stop_.stop_requested()) return load_anew(script);
  return shape;
}

Result<Shape> Runner::load_anew(const Script& script) {
  if (!child_) {
    KITH_ASSIGN(child_, Child::start(settings_, stop_));
    slots_.resize(limits::loaded_scripts);
  }
  const auto slot = std::ranges::min_element(slots_, {}, &Slot::last_use);
  slot->last_use = 0;
  current_ = static_cast<std::size_t>(slot - slots_.begin());
  const Command command = script.is_function ? Command::load_function : Command::load;
  Result<std::string> reply = exchange(begin_request(command) + script.text);
  if (reply) {
    FieldReader fields(*reply);
    Result<Shape> shape = read_shape(fields, script);
    if (fields.ok() && fields.bytes_left() == 0) {
      if (shape) *slot = Slot{script, *shape, ++loads_};
      return shape;
    }
    reply = garbled_reply();
  }
  retire();
  if (reply.error().kind == ErrorKind::invalid) return blame(script, reply.error());
  return Failure(reply.error());
}

std::string Runner::begin_request(Command command) const {
  return {static_cast<char>(command), static_cast<char>(current_)};
}

Result<std::string> Runner::exchange(std::string_view request, const Answerer& answerer) {
  ++requests_;
  return child_->exchange(request, answerer);
}

void Runner::retire() {
  child_.reset();
  slots_.clear();
  requests_ = 0;
}

Failure garbled_reply() {
  return invalid("the script gave no readable result; it may have changed a built-in object");
}

}  // namespace kith::script
