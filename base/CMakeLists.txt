find_package(absl REQUIRED)
find_package(fmt REQUIRED)
find_package(tl-expected REQUIRED)
find_package(simdjson REQUIRED)
find_package(spdlog REQUIRED)

kith_library(base
  SOURCES components.cpp csv.cpp instant.cpp invariant.cpp json.cpp json_parse.cpp json_splitter.cpp
          job.cpp letter_case.cpp log.cpp msgpack.cpp names.cpp percent.cpp record_reader.cpp
          run_loop.cpp text.cpp text_decoder.cpp time_zone.cpp turns.cpp ulid.cpp unicode.cpp
          value.cpp watermark.cpp
  PUBLIC absl::flat_hash_map absl::inlined_vector fmt::fmt tl::expected Threads::Threads
  PRIVATE absl::time simdjson::simdjson spdlog::spdlog)
target_compile_definitions(kith_base PRIVATE MSGPACK_NO_BOOST)
