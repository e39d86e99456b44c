#include "project/deployment.hpp"

#include "project/schema.hpp"

namespace kith::project {

Result<Deployment> Deployment::of(const graph::Store& store) {
  Deployment deployment;
  deployment.store_id_ = store.record.id;
  deployment.store_name_ = store.record.name;
  deployment.stored_ = store.project;
  if (store.project.empty()) {
    KITH_TRY(attach_schema(deployment.project_));
  } else {
    KITH_ASSIGN(deployment.project_, decode(store.project));
  }
  for (Conf& conf : deployment.project_.confs) conf.script.owner = store.record.id;
  for (Function& function : deployment.project_.functions) function.script.owner = store.record.id;
  return deployment;
}

Result<graph::Snapshot> Deployment::snapshot(const graph::Replica& replica) const {
  KITH_ASSIGN(graph::Snapshot latest, replica.snapshot(store_id_));
  if (!governs(latest)) return fail(ErrorKind::conflict, "the project has changed");
  return latest;
}

Result<graph::Transaction> Deployment::begin(const graph::Replica& replica) const {
  KITH_ASSIGN(const graph::Snapshot latest, snapshot(replica));
  graph::Transaction transaction(latest);
  transaction.rely_on({graph::Section::project});
  return transaction;
}

}  // namespace kith::project
