kith_test(answers SOURCES reads_test.cpp LINK kith_answers kith_test_graph_rig)
