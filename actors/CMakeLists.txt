find_library(KITH_CAF_CORE caf_core REQUIRED)

kith_library(actors
  SOURCES partition_actor.cpp runtime.cpp scheduler.cpp worker_actor.cpp write_path.cpp
  PUBLIC kith_pipeline kith_replication
  PRIVATE "${KITH_CAF_CORE}")
