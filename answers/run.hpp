#pragma once

#include "answers/model_permissions.hpp"
#include "answers/request.hpp"
#include "kith/address.hpp"

namespace kith::answers {

struct Writing {
  graph::Transaction transaction;
  /// The documents on which `extract` has still to run.
  std::set<Address> written{};
};

/// Where a program runs.
struct Venue {
  const query::Schema& schema;
  const graph::Snapshot& snapshot;
  Budget::Limits limits;
  const std::stop_token& stop;
  /// Null on a thread that must not wait.
  const Authority* authority = nullptr;
  /// For a program that writes. The snapshot is its transaction's view.
  Writing* writing = nullptr;
};

/// Runs the statements in turn, and gives the result of the last. Each sees what those before it
/// wrote. After a throw, the transaction must be dropped.
[[nodiscard]] Answer run(const query::Program& program, const Request& request, const Venue& venue);

/// Calls `work`, and turns what it throws into a result: a refusal by `refused`.
template <class Work, class Refused>
Result<std::invoke_result_t<Work>> guarded(const Work& work, const Refused& refused) {
  try {
    return work();
  } catch (const query::Refusal& refusal) {
    return refused(refusal);
  } catch (const Interruption& interruption) {
    return Failure(interruption.error);
  } catch (const std::exception& fault) {
    return fail(ErrorKind::internal, "a query failed: {}", fault.what());
  }
}

}  // namespace kith::answers
