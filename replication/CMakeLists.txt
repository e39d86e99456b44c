pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

kith_library(replication
  SOURCES applier.cpp embedded_log.cpp file.cpp record.cpp record_builder.cpp segment.cpp
          sequencer.cpp window.cpp
  PUBLIC kith_graph
  PRIVATE PkgConfig::xxhash)
