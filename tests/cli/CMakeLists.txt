kith_test(cli
  SOURCES commands_test.cpp events_test.cpp query_text_test.cpp settings_test.cpp
  LINK kith_cli kith_kafka PkgConfig::rdkafka)
