#pragma once

#include <memory>
#include <string>

#include "base/result.hpp"
#include "kafka/settings.hpp"

namespace kith::kafka {

class Client;

/// Has Kafka's group coordinator choose one of the processes that name the same topic, which has
/// one partition and no records. Two may believe for a while that they are the one, so this decides
/// only who should try to lead. For one thread at a time.
class Election {
 public:
  static Result<std::unique_ptr<Election>> join(const Settings& settings, const std::string& topic);
  /// Leaves the group, so that another is chosen at once.
  ~Election();

  /// Call it at least once a minute.
  bool chosen();

 private:
  explicit Election(std::unique_ptr<Client> client);
  std::unique_ptr<Client> client_;
};

}  // namespace kith::kafka
