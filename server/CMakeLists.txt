find_package(absl REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

kith_library(server
  SOURCES asked.cpp call.cpp cursors.cpp deadlines.cpp list_pages.cpp paging.cpp router.cpp
          http/connection.cpp http/http.cpp http/inflate.cpp http/listener.cpp
          http/network_thread.cpp http/socket.cpp http/url.cpp http/wire.cpp
          routes/bulk_routes.cpp routes/cluster_routes.cpp routes/function_routes.cpp
          routes/document_routes.cpp routes/ingest_routes.cpp routes/list_routes.cpp
          routes/model_routes.cpp routes/query_routes.cpp routes/question_routes.cpp routes/read_routes.cpp
          routes/store_routes.cpp routes/view_routes.cpp routes/write_routes.cpp
  PUBLIC kith_cluster
  PRIVATE absl::strings absl::time Boost::headers PkgConfig::xxhash ZLIB::ZLIB)
set_source_files_properties(http/wire.cpp PROPERTIES
  COMPILE_DEFINITIONS BOOST_BEAST_USE_STD_STRING_VIEW)
