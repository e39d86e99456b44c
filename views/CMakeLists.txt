kith_library(views
  SOURCES alias_documents.cpp backlog.cpp derive.cpp dirty.cpp field_path.cpp filter.cpp hops.cpp
          maintainer.cpp progress.cpp readers.cpp steps.cpp view_state.cpp walk.cpp
  PUBLIC kith_ledger kith_project
  PRIVATE kith_answers kith_workspace)
