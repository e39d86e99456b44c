#include "base/msgpack.hpp"

#include <bit>
#include <msgpack/null_visitor.hpp>
#include <msgpack/pack.hpp>
#include <msgpack/unpack.hpp>

#include "base/bytes.hpp"
#include "base/limits.hpp"

namespace kith {
namespace {

class Packer {
 public:
  void operator()(std::nullptr_t) { packer_.pack_nil(); }
  void operator()(bool value) { value ? packer_.pack_true() : packer_.pack_false(); }
  void operator()(std::int64_t value) { packer_.pack_int64(value); }
  void operator()(std::uint64_t value) { packer_.pack_uint64(value); }

  // The library packs a whole double as an integer, which would not read back as it was.
  void operator()(double value) {
    constexpr char float64 = '\xcb';
    out_ += float64;
    put_fixed(out_, std::bit_cast<std::uint64_t>(value), sizeof value);
  }

  void operator()(const std::string& value) {
    packer_.pack_str(size_of(value)).pack_str_body(value.data(), size_of(value));
  }

  void operator()(const Value::Array& items) {
    packer_.pack_array(size_of(items));
    for (const Value& item : items) std::visit(*this, item.variant());
  }

  void operator()(const Value::Object& members) {
    packer_.pack_map(size_of(members));
    for (const auto& [name, value] : members) {
      (*this)(name);
      std::visit(*this, value.variant());
    }
  }

  void write(const char* bytes, std::size_t size) { out_.append(bytes, size); }
  std::string take() { return std::move(out_); }

 private:
  static std::uint32_t size_of(const auto& items) {
    return static_cast<std::uint32_t>(items.size());
  }

  std::string out_;
  msgpack::packer<Packer> packer_{*this};
};

/// Keeps finished values on a stack, from which each array or map takes its own.
class Builder : public msgpack::null_visitor {
 public:
  bool visit_nil() { return push({}); }
  bool visit_boolean(bool value) { return push(value); }
  bool visit_positive_integer(std::uint64_t value) { return push(value); }
  bool visit_negative_integer(std::int64_t value) { return push(value); }
  bool visit_float32(float value) { return push(static_cast<double>(value)); }
  bool visit_float64(double value) { return push(value); }
  bool visit_str(const char* text, std::uint32_t size) { return push(std::string(text, size)); }
  static bool visit_bin(const char* /*bytes*/, std::uint32_t /*size*/) { return false; }
  static bool visit_ext(const char* /*bytes*/, std::uint32_t /*size*/) { return false; }
  bool start_array(std::uint32_t /*size*/) { return open(); }
  bool start_map(std::uint32_t /*size*/) { return open(); }
  bool end_map_key() { return values_.back().string() != nullptr; }

  bool end_array() {
    Value::Array items(std::make_move_iterator(first_item()),
                       std::make_move_iterator(values_.end()));
    return close(std::move(items));
  }

  bool end_map() {
    Value::Object members;
    members.reserve(static_cast<std::size_t>(values_.end() - first_item()) / 2);
    for (auto name = first_item(); name != values_.end(); name += 2) {
      members.emplace_back(*name->string(), std::move(name[1]));
    }
    return close(std::move(members));
  }

  Value take() { return std::move(values_.back()); }

 private:
  bool push(Value value) {
    values_.push_back(std::move(value));
    return true;
  }

  bool open() {
    starts_.push_back(std::ssize(values_));
    return starts_.size() <= limits::value_depth;
  }

  bool close(Value value) {
    values_.erase(first_item(), values_.end());
    starts_.pop_back();
    return push(std::move(value));
  }

  Value::Array::iterator first_item() { return values_.begin() + starts_.back(); }

  Value::Array values_;
  std::vector<std::ptrdiff_t> starts_;
};

}  // namespace

std::string to_msgpack(const Value& value) {
  Packer packer;
  std::visit(packer, value.variant());
  return packer.take();
}

Result<Value> parse_msgpack(std::string_view bytes) {
  Builder builder;
  std::size_t offset = 0;
  if (!msgpack::parse(bytes.data(), bytes.size(), offset, builder) || offset != bytes.size()) {
    return invalid("not a MessagePack value that JSON can hold, near byte {}", offset + 1);
  }
  return builder.take();
}

}  // namespace kith
