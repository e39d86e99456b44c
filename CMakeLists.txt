cmake_minimum_required(VERSION 3.25)
project(Kith VERSION 0.1.0 LANGUAGES CXX)

option(KITH_TESTS "Build the tests" ON)

include(cmake/toolchain.cmake)
include(cmake/library.cmake)

# Each folder is one library, and may use only the folders on the rows above its own.
kith_layer(kith)
kith_layer(base)
kith_layer(storage kafka cel web)
kith_layer(graph)
kith_layer(authz query script ledger)
kith_layer(pipeline replication project workspace)
kith_layer(answers)
kith_layer(ingest views)
kith_layer(actors sinks functions)
kith_layer(cluster library)
kith_layer(server)
kith_layer(cli)

include(cmake/package.cmake)

find_package(benchmark QUIET)
if(benchmark_FOUND)
  add_subdirectory(bench)
endif()

if(KITH_TESTS)
  # For the linter. The tests build them against the installed package.
  add_subdirectory(examples/cities EXCLUDE_FROM_ALL)
  add_subdirectory(examples/code_hosting EXCLUDE_FROM_ALL)
  enable_testing()
  add_subdirectory(tests)
endif()
