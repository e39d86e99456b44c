kith_library(authz
  SOURCES check.cpp equations.cpp fields.cpp language.cpp language_lexer.cpp language_parser.cpp
          model.cpp model_json.cpp model_loops.cpp model_rules.cpp models.cpp names.cpp question.cpp
          relation_graph.cpp requests.cpp tuple.cpp tuples.cpp
  PUBLIC kith_graph)
