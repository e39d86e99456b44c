find_library(KITH_CAF_IO caf_io REQUIRED)
find_library(KITH_CAF_OPENSSL caf_openssl REQUIRED)

kith_library(cluster
  SOURCES calls.cpp copying.cpp deploy.cpp holdings.cpp joining.cpp leadership.cpp letters.cpp
          member.cpp messages.cpp node.cpp peers.cpp placement.cpp pulse.cpp remote_reads.cpp
          roster.cpp standing.cpp status.cpp supervisor.cpp walk_help.cpp
  PUBLIC kith_actors kith_functions kith_ingest kith_sinks kith_views
  PRIVATE "${KITH_CAF_OPENSSL}" "${KITH_CAF_IO}" "${KITH_CAF_CORE}")
