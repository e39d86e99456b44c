kith_test(base SOURCES task_test.cpp text_test.cpp value_test.cpp)
