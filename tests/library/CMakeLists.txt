kith_test(library
  SOURCES collections_test.cpp database_test.cpp graph_test.cpp persistent_nodes_test.cpp
          pipeline_test.cpp plugin_test.cpp sampling_test.cpp
  LINK Kith::pipeline)
kith_test(library_random SOURCES random_test.cpp LINK Kith::graph)
