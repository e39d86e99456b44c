# 2.48 lets JSON.parse and JSON.stringify see a number's digits, which keeps large integers exact.
pkg_check_modules(javascriptcore REQUIRED IMPORTED_TARGET javascriptcoregtk-4.1>=2.48)
pkg_check_modules(seccomp REQUIRED IMPORTED_TARGET libseccomp)

set(runtime_text "")
foreach(part builtins values wire edges links questions collections graph tree copy reader filters
             conf main)
  file(READ runtime/${part}.js part_text)
  string(APPEND runtime_text "${part_text}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS runtime/${part}.js)
endforeach()
configure_file(runtime.cpp.in runtime.cpp @ONLY)

kith_library(script
  SOURCES backlog.cpp channel.cpp child.cpp codec.cpp engine.cpp host.cpp pool.cpp
          runner.cpp sandbox.cpp wire.cpp "${CMAKE_CURRENT_BINARY_DIR}/runtime.cpp"
  PUBLIC kith_base
  PRIVATE PkgConfig::javascriptcore PkgConfig::seccomp)
