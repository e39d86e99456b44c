kith_library(query
  SOURCES refusal.cpp
  PUBLIC kith_base
  PRIVATE absl::time PkgConfig::re2)

# Reading queries and schemas.

# Values and their functions.

# From names to plans.
