kith_test(query SOURCES cases.cpp printed.cpp schema_test.cpp syntax_test.cpp LINK kith_query)
target_compile_definitions(query_test PRIVATE KITH_QUERY_CASES="${CMAKE_CURRENT_SOURCE_DIR}/cases")
