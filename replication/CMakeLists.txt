pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

kith_library(replication
  SOURCES applier.cpp embedded_log.cpp entry.cpp file.cpp kafka_log.cpp record.cpp
          record_builder.cpp retention.cpp segment.cpp sequencer.cpp window.cpp
  PUBLIC kith_graph kith_kafka
  PRIVATE PkgConfig::xxhash)
