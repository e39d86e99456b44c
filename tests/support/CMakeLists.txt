add_library(kith_test_node_rig STATIC node_rig.cpp)
target_link_libraries(kith_test_node_rig PUBLIC kith_cluster GTest::gtest)
target_compile_definitions(kith_test_node_rig
  PRIVATE KITH_SCRIPT_HOST="$<TARGET_FILE:kith_test_script_host>")
add_dependencies(kith_test_node_rig kith_test_script_host)

add_library(kith_test_graph_rig STATIC graph_rig.cpp late_remote.cpp tuple_store.cpp)
target_link_libraries(kith_test_graph_rig PUBLIC kith_cluster GTest::gtest)
