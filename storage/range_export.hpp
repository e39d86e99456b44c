#pragma once

#include <rocksdb/db.h>

#include <array>
#include <memory>

#include "storage/transfer.hpp"

/// The bytes in which a range travels. Private to this folder.
namespace kith::storage {

using Families = std::array<rocksdb::ColumnFamilyHandle*, 2>;

[[nodiscard]] std::unique_ptr<Export> export_range(rocksdb::DB& db, const Families& families,
                                                   const Range& range);

Result<> add_exported(rocksdb::WriteBatch& batch, const Families& families, std::string_view chunk);

}  // namespace kith::storage
