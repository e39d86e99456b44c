pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

kith_library(answers
  SOURCES budget.cpp evaluate.cpp model_permissions.cpp queries.cpp request.cpp run.cpp threads.cpp
          evaluator/admissions.cpp evaluator/calls.cpp evaluator/evaluator.cpp evaluator/groups.cpp
          evaluator/output.cpp evaluator/projection.cpp evaluator/reads.cpp evaluator/selection.cpp
          evaluator/steps.cpp evaluator/writes.cpp fit/conformity.cpp fit/demands.cpp fit/fit.cpp
          fit/new_demands.cpp objects/fields.cpp objects/indexes.cpp objects/objects.cpp
          objects/reads.cpp objects/record.cpp objects/scan.cpp writes/deletion.cpp writes/edits.cpp
          writes/exclusions.cpp writes/relinks.cpp writes/writer.cpp
  PUBLIC kith_graph kith_pipeline kith_project kith_query
  PRIVATE kith_workspace PkgConfig::xxhash)
