set(KITH_WARNINGS -Wall -Wextra -Wconversion -Werror)

# Adds the folders of one row of the layout.
macro(kith_layer)
  foreach(folder ${ARGN})
    if(EXISTS "${PROJECT_SOURCE_DIR}/${folder}/CMakeLists.txt")
      add_subdirectory(${folder})
    endif()
  endforeach()
endmacro()

# Defines kith_<name>. Its headers may use what is PUBLIC; only its sources may use what is PRIVATE.
function(kith_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;PUBLIC;PRIVATE")
  add_library(kith_${name} STATIC ${arg_SOURCES})
  target_include_directories(kith_${name} PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>")
  target_compile_options(kith_${name} PRIVATE ${KITH_WARNINGS})
  target_link_libraries(kith_${name} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
endfunction()
