cmake_minimum_required(VERSION 3.25)
project(cities LANGUAGES CXX)

if(NOT TARGET Kith::graph)
  find_package(Kith REQUIRED)
endif()

add_executable(cities main.cpp)
target_link_libraries(cities PRIVATE Kith::graph)
