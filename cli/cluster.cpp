#include <thread>

#include "base/json.hpp"
#include "base/percent.hpp"
#include "cli/api.hpp"
#include "cli/table.hpp"

namespace kith::cli {
namespace {

constexpr std::chrono::milliseconds look_time{250};
/// Heartbeats show a move a little after it has begun, and after it has ended.
constexpr int quiet_looks = 3;

Result<> print_status(const Api& api, const Value& status, const ClientOptions& options,
                      Console& console) {
  if (options.json) {
    console.print_json(to_json(status) + "\n");
    return {};
  }
  for (const char* table : {"nodes", "partitions"}) {
    if (status[table].array() == nullptr) return api.unexpected(table);
  }
  console.print(fmt::format("Cluster {}, led by {}, at revision {}; {} replicas, {} moving.",
                            text_of(status["cluster"]), text_of(status["leader"]),
                            text_of(status["revision"]), text_of(status["replicas"]),
                            text_of(status["moving"])));
  console.print("");
  print_table(*status["nodes"].array(), {"name", "state", "address", "lag", "partitions"}, console);
  console.print("");
  print_table(*status["partitions"].array(), {"id", "health", "holders", "assigned"}, console);
  return {};
}

}  // namespace

Result<> execute(const Cluster& command, const ClientOptions& options, Console& console) {
  KITH_ASSIGN(Api api, Api::open(options));
  const std::string node = "/cluster/nodes/" + percent_encode(command.node);
  if (command.action == Cluster::Action::drain) KITH_TRY(api.call("POST", node + "/drain"));
  if (command.action == Cluster::Action::remove) KITH_TRY(api.call("DELETE", node));
  if (command.action == Cluster::Action::rebalance)
    KITH_TRY(api.call("POST", "/cluster/rebalance"));

  for (int quiet = 0;; std::this_thread::sleep_for(look_time)) {
    KITH_ASSIGN(const Answer status, api.call("GET", "/cluster"));
    const std::int64_t* moving = status.body["moving"].integer();
    if (moving == nullptr) return api.unexpected("moving");
    quiet = *moving == 0 ? quiet + 1 : 0;
    if (command.action == Cluster::Action::status || quiet == quiet_looks) {
      return print_status(api, status.body, options, console);
    }
    console.show_progress(fmt::format("{} copies to make or drop", *moving));
  }
}

}  // namespace kith::cli
