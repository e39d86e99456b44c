kith_test(retention SOURCES retention_test.cpp LINK kith_test_graph_rig)
