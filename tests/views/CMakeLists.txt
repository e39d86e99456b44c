kith_test(views SOURCES backlog_test.cpp faults_test.cpp patience_test.cpp views_test.cpp
  LINK kith_test_node_rig)
kith_test(views_property SOURCES naive_conf.cpp naive_store.cpp property_test.cpp
  LINK kith_test_node_rig)
