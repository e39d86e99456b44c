# Defines Kith::graph and Kith::pipeline. They are static, so this finds what they link to.
include(CMakeFindDependencyMacro)

foreach(kith_needs absl BZip2 fmt PkgConfig simdjson spdlog Threads tl-expected)
  find_dependency(${kith_needs})
endforeach()

pkg_check_modules(compressors QUIET REQUIRED IMPORTED_TARGET liblz4 libzstd snappy zlib)
pkg_check_modules(rdkafka QUIET REQUIRED IMPORTED_TARGET rdkafka)
pkg_check_modules(re2 QUIET REQUIRED IMPORTED_TARGET re2)
pkg_check_modules(xxhash QUIET REQUIRED IMPORTED_TARGET libxxhash)
pkg_check_modules(yaml-cpp QUIET REQUIRED IMPORTED_TARGET yaml-cpp)

include("${CMAKE_CURRENT_LIST_DIR}/KithTargets.cmake")
