#pragma once

#include <map>
#include <string>

namespace kith::kafka {

struct Settings {
  /// `host:port`, or several with commas between.
  std::string brokers;
  /// More of librdkafka's properties, such as those of SASL and TLS. One that Kith needs to have a
  /// certain value keeps that.
  std::map<std::string, std::string> properties{};
};

}  // namespace kith::kafka
