find_package(absl REQUIRED)
find_library(KITH_S2 s2 REQUIRED)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

kith_library(workspace
  SOURCES address.cpp collection.cpp edge_cursor.cpp edges.cpp forms.cpp geo.cpp index_states.cpp keys.cpp
          lattice.cpp node_cursor.cpp nodes.cpp persistent_nodes.cpp questions.cpp sampling.cpp
          steps.cpp workspace.cpp
  PUBLIC kith_authz
  PRIVATE "${KITH_S2}" absl::strings absl::time PkgConfig::xxhash)
