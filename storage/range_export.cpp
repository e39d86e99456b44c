#include "storage/range_export.hpp"

#include "base/bytes.hpp"
#include "storage/versions.hpp"

namespace kith::storage {
namespace {

class RangeExport final : public Export {
 public:
  RangeExport(rocksdb::DB& db, const Families& families, const Range& range) : end_(range.end) {
    rocksdb::ReadOptions options;
    options.total_order_seek = true;
    options.fill_cache = false;
    options.iterate_upper_bound = &end_slice_;
    for (std::size_t i = 0; i < families.size(); ++i) {
      cursors_[i].reset(db.NewIterator(options, families[i]));
      cursors_[i]->Seek(range.first);
    }
  }

  Result<std::string> next(std::size_t bytes) override {
    std::string chunk;
    for (std::size_t family = 0; family < cursors_.size(); ++family) {
      rocksdb::Iterator& cursor = *cursors_[family];
      for (; cursor.Valid() && chunk.size() < bytes; cursor.Next()) {
        put_varint(chunk, family);
        put_bytes(chunk, cursor.key().ToStringView());
        put_bytes(chunk, cursor.value().ToStringView());
      }
      KITH_TRY(check(cursor.status()));
    }
    return chunk;
  }

 private:
  std::string end_;
  rocksdb::Slice end_slice_{end_};
  std::array<std::unique_ptr<rocksdb::Iterator>, 2> cursors_;
};

}  // namespace

std::unique_ptr<Export> export_range(rocksdb::DB& db, const Families& families,
                                     const Range& range) {
  return std::make_unique<RangeExport>(db, families, range);
}

Result<> add_exported(rocksdb::WriteBatch& batch, const Families& families,
                      std::string_view chunk) {
  for (ByteReader reader(chunk); !reader.done();) {
    const std::uint64_t family = reader.varint();
    const std::string_view key = reader.bytes();
    const std::string_view value = reader.bytes();
    if (!reader.ok() || family >= families.size()) {
      return fail(ErrorKind::internal, "a copied chunk is damaged");
    }
    KITH_TRY(check(batch.Put(families[family], key, value)));
  }
  return {};
}

}  // namespace kith::storage
