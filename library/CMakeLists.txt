# What implements the headers in kith/.
kith_library(embedded_graph
  SOURCES codec.cpp collections.cpp contents.cpp database.cpp graph.cpp graph_state.cpp
          persistent_nodes.cpp references.cpp resolved.cpp
  PRIVATE kith_actors kith_workspace)
kith_library(embedded_pipeline
  SOURCES pipeline.cpp
  PUBLIC kith_embedded_graph
  PRIVATE kith_actors kith_workspace)

foreach(part graph pipeline)
  add_library(Kith::${part} ALIAS kith_embedded_${part})
  set_target_properties(kith_embedded_${part} PROPERTIES EXPORT_NAME ${part})
  target_compile_features(kith_embedded_${part} PUBLIC cxx_std_20)
endforeach()
