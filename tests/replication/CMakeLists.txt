kith_test(replication SOURCES chain_test.cpp embedded_log_test.cpp LINK kith_replication)
kith_test(sequencer SOURCES sequencer_test.cpp LINK kith_test_graph_rig)
