#pragma once

#include <string>
#include <vector>

#include "replication/log.hpp"

namespace kith::test {

/// Only notes what it is told; the test applies its records.
struct ManualLog final : replication::Log {
  void follow(replication::Offset /*from*/, Reader /*reader*/) override {}
  void append(std::string record) override { records.push_back(std::move(record)); }
  void release(replication::Offset offset) override { released = offset; }

  std::vector<std::string> records;
  replication::Offset released{};
};

}  // namespace kith::test
