cmake_minimum_required(VERSION 3.25)
project(code_hosting LANGUAGES CXX)

if(NOT TARGET Kith::graph)
  find_package(Kith REQUIRED)
endif()

add_executable(code_hosting main.cpp hosting.cpp)
target_link_libraries(code_hosting PRIVATE Kith::pipeline)
