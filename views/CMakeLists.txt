kith_library(views
  SOURCES backlog.cpp derive.cpp dirty.cpp field_path.cpp filter.cpp hops.cpp
          maintainer.cpp progress.cpp readers.cpp steps.cpp view_state.cpp walk.cpp
  PUBLIC kith_ledger kith_project
  PRIVATE kith_workspace)
