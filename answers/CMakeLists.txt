kith_library(answers
  SOURCES budget.cpp
  PUBLIC kith_graph kith_query)

# Stored objects.

# Evaluation.

# Requests.
