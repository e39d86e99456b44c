kith_test(query_values SOURCES cases_test.cpp library_test.cpp values_test.cpp LINK kith_query)
target_compile_definitions(query_values_test PRIVATE
  KITH_VALUE_CASES="${CMAKE_CURRENT_SOURCE_DIR}/cases")
