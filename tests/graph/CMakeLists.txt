kith_test(graph SOURCES entries_test.cpp graph_test.cpp pages_test.cpp LINK kith_test_graph_rig)
