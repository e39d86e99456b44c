kith_library(authz
  SOURCES fields.cpp language.cpp language_lexer.cpp language_parser.cpp model.cpp model_json.cpp
          model_loops.cpp model_rules.cpp names.cpp requests.cpp tuple.cpp
  PUBLIC kith_base)
