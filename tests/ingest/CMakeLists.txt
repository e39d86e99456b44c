kith_test(ingest SOURCES event_test.cpp ingest_test.cpp LINK kith_test_node_rig)
kith_test(schema_data SOURCES schema_data_test.cpp LINK kith_test_node_rig Kith::graph)
kith_test(formats SOURCES formats_test.cpp LINK kith_ingest)
kith_test(ingest_replay SOURCES replay_test.cpp LINK kith_test_node_rig)
