kith_test(cluster SOURCES placement_test.cpp retention_test.cpp LINK kith_test_graph_rig)
kith_test(queries SOURCES queries_test.cpp LINK kith_test_node_rig)
