find_package(absl REQUIRED)
find_package(Boost 1.74 REQUIRED)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

kith_library(ingest
  SOURCES completion.cpp documents.cpp event.cpp extraction.cpp indexing.cpp ingester.cpp
          kafka_source.cpp play.cpp provenance.cpp records.cpp reextraction.cpp resumption.cpp
          retry.cpp source_position.cpp truncation.cpp
          formats/bulk.cpp formats/debezium.cpp formats/decimal.cpp formats/encoding.cpp
          formats/extended_json.cpp formats/foreign.cpp formats/identity.cpp formats/key_change.cpp
          formats/logical_types.cpp formats/loose_json.cpp formats/placeholder.cpp
          formats/rows.cpp formats/temporal.cpp
  PUBLIC kith_kafka kith_ledger kith_project
  PRIVATE kith_answers kith_workspace absl::strings absl::time Boost::headers PkgConfig::xxhash)
