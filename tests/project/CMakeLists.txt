kith_test(project SOURCES project_test.cpp schema_test.cpp LINK kith_project)
target_compile_definitions(project_test
  PRIVATE KITH_SCRIPT_HOST="$<TARGET_FILE:kith_test_script_host>")
add_dependencies(project_test kith_test_script_host)
