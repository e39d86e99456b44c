pkg_check_modules(jemalloc REQUIRED IMPORTED_TARGET jemalloc)

add_executable(kith_bench EXCLUDE_FROM_ALL reads.cpp sets.cpp text.cpp)
target_compile_options(kith_bench PRIVATE ${KITH_WARNINGS})
target_link_libraries(kith_bench PRIVATE PkgConfig::jemalloc kith_pipeline benchmark::benchmark_main)

add_executable(kith_series_bench EXCLUDE_FROM_ALL series.cpp)
target_compile_options(kith_series_bench PRIVATE ${KITH_WARNINGS})
target_link_libraries(kith_series_bench PRIVATE Kith::graph)
