#pragma once

#include <string>

namespace kith::kafka {

struct Settings {
  /// `host:port`, or several with commas between.
  std::string brokers;
};

}  // namespace kith::kafka
