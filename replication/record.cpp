#include "replication/record.hpp"

namespace kith::replication {

std::string encode(const Record& record) {
  std::size_t size = 0;
  for (const graph::Changes& changes : record.changes) size += changes.size_bytes();
  std::string bytes;
  bytes.reserve(size + size / 8);
  put_varint(bytes, raw(record.revision));
  graph::encode(bytes, record.changes);
  return bytes;
}

Result<Record> decode_record(std::string_view bytes) {
  ByteReader reader(bytes);
  Record record{Revision{reader.varint()}};
  graph::decode(reader, record.changes);
  if (!reader.ok() || !reader.done()) return fail(ErrorKind::internal, "the record is damaged");
  return record;
}

}  // namespace kith::replication
