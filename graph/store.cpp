#include "graph/store.hpp"

#include "base/bytes.hpp"

namespace kith::graph {

std::string StoreRecord::encode() const {
  std::string bytes;
  put_bytes(bytes, id);
  put_bytes(bytes, name);
  put_varint(bytes, created_ms);
  return bytes;
}

StoreRecord StoreRecord::decode(std::string_view bytes) {
  ByteReader reader(bytes);
  return {std::string(reader.bytes()), std::string(reader.bytes()), reader.varint()};
}

}  // namespace kith::graph
