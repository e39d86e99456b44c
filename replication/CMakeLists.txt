pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

kith_library(replication
  SOURCES embedded_log.cpp file.cpp segment.cpp
  PUBLIC kith_base
  PRIVATE PkgConfig::xxhash)
