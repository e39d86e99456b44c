kith_test(replication SOURCES embedded_log_test.cpp LINK kith_replication)
