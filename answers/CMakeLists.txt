kith_library(answers
  SOURCES budget.cpp
  PUBLIC kith_graph kith_query)

# Stored objects.

# Evaluation.

# Requests.
target_sources(kith_answers PRIVATE queries.cpp threads.cpp)
