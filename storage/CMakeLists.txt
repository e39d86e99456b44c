# Linked statically, RocksDB reaches its own functions and thread-local counters directly.
find_library(KITH_ROCKSDB librocksdb.a REQUIRED)
pkg_check_modules(compressors REQUIRED IMPORTED_TARGET liblz4 libzstd snappy zlib)
find_package(BZip2 REQUIRED)

kith_library(storage
  SOURCES data_folder.cpp database.cpp database_options.cpp keys.cpp litter.cpp range_export.cpp
          versions.cpp
  PUBLIC kith_base
  PRIVATE "${KITH_ROCKSDB}" PkgConfig::compressors BZip2::BZip2)
