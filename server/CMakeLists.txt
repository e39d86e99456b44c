find_package(Boost 1.74 REQUIRED)

kith_library(server
  SOURCES client.cpp http.cpp listener.cpp network_thread.cpp socket.cpp url.cpp wire.cpp
  PUBLIC kith_base
  PRIVATE Boost::headers)
set_source_files_properties(wire.cpp PROPERTIES
  COMPILE_DEFINITIONS BOOST_BEAST_USE_STD_STRING_VIEW)
