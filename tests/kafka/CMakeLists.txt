kith_test(kafka SOURCES clients_test.cpp LINK kith_kafka PkgConfig::rdkafka)
