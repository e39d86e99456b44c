kith_library(ingest
  SOURCES documents.cpp event.cpp extraction.cpp ingester.cpp kafka_source.cpp reextraction.cpp
          source_position.cpp
  PUBLIC kith_kafka kith_project)
