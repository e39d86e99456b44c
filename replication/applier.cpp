#include "replication/applier.hpp"

namespace kith::replication {

Result<Revision> apply_record(graph::Replica& replica, const ApplyToPartitions& apply,
                              Offset offset, std::string_view bytes) {
  auto decoded = decode_record(bytes);
  if (!decoded) return at(fmt::format("log offset {}", raw(offset)), decoded.error());
  const auto record = std::make_shared<const Record>(*std::move(decoded));
  const Revision applied = replica.applied().current();
  if (record->revision != next(applied)) {
    return fail(ErrorKind::internal, "log offset {} holds revision {}, but the data is at {}",
                raw(offset), raw(record->revision), raw(applied));
  }
  KITH_TRY(apply(graph::partitions_of(record->changes), record));
  KITH_TRY(replica.publish({record->revision, raw(offset) + 1}, record->changes));
  return record->revision;
}

}  // namespace kith::replication
