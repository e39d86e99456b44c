pkg_check_modules(tomlplusplus REQUIRED IMPORTED_TARGET tomlplusplus)

kith_library(project
  SOURCES alias_meaning.cpp alias_walks.cpp deployment.cpp encoding.cpp extraction_state.cpp
          paths.cpp project.cpp schema.cpp streams.cpp topics.cpp view.cpp
  PUBLIC kith_authz kith_query kith_script
  PRIVATE kith_web PkgConfig::re2 PkgConfig::tomlplusplus)
