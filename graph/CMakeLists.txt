pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

kith_library(graph
  SOURCES backend.cpp changes.cpp data.cpp local_reader.cpp node_scan.cpp overlay.cpp partition.cpp
          read_caches.cpp ref_set.cpp replica.cpp snapshot.cpp store.cpp symbols.cpp transaction.cpp
  PUBLIC kith_storage
  PRIVATE PkgConfig::xxhash)
