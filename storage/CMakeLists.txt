pkg_check_modules(rocksdb REQUIRED IMPORTED_TARGET rocksdb)

kith_library(storage
  SOURCES data_folder.cpp database.cpp database_options.cpp keys.cpp range_export.cpp versions.cpp
  PUBLIC kith_base
  PRIVATE PkgConfig::rocksdb)
