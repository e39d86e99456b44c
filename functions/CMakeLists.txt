kith_library(functions
  SOURCES caller.cpp
  PUBLIC kith_answers kith_graph kith_script
  PRIVATE kith_ingest kith_workspace)
