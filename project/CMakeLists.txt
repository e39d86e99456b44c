pkg_check_modules(tomlplusplus REQUIRED IMPORTED_TARGET tomlplusplus)

kith_library(project
  SOURCES encoding.cpp paths.cpp project.cpp streams.cpp
  PUBLIC kith_authz kith_script
  PRIVATE PkgConfig::tomlplusplus)
