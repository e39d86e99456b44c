kith_library(pipeline
  SOURCES components.cpp list_objects.cpp outlet.cpp plan.cpp reads.cpp set_operator.cpp worker.cpp
  PUBLIC kith_authz)
