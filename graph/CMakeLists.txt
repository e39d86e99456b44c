pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

kith_library(graph
  SOURCES backend.cpp change_log.cpp changes.cpp data.cpp edge_page.cpp edge_reader.cpp
          edge_scan.cpp entry_page.cpp entry_reader.cpp entry_writer.cpp local_reader.cpp
          node_scan.cpp overlay.cpp page_cache.cpp partition.cpp queries.cpp read_caches.cpp
          ref_set.cpp replica.cpp snapshot.cpp store.cpp symbols.cpp transaction.cpp
  PUBLIC kith_storage
  PRIVATE PkgConfig::xxhash)
