kith_library(cluster
  SOURCES deploy.cpp job.cpp node.cpp retention.cpp supervisor.cpp write_path.cpp
  PUBLIC kith_actors kith_ingest kith_views)
