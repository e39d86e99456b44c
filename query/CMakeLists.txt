find_package(absl REQUIRED)

kith_library(query
  SOURCES refusal.cpp
  PUBLIC kith_base
  PRIVATE absl::time PkgConfig::re2)

# Reading queries and schemas.

# Values and their functions.
target_sources(kith_query PRIVATE values/datum.cpp values/type.cpp)

# From names to plans.
