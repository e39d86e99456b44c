pkg_check_modules(rdkafka REQUIRED IMPORTED_TARGET GLOBAL rdkafka)

kith_library(kafka
  SOURCES client.cpp consumer.cpp election.cpp producer.cpp topics.cpp
  PUBLIC kith_base
  PRIVATE PkgConfig::rdkafka)
