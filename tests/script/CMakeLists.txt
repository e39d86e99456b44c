# What the `kith` program is to a pool, for the tests of every folder.
add_executable(kith_test_script_host host_main.cpp)
target_link_libraries(kith_test_script_host PRIVATE kith_script)
