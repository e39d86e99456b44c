kith_library(answers
  SOURCES budget.cpp
  PUBLIC kith_graph kith_query)

# Stored objects.
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)
target_sources(kith_answers PRIVATE
  conformity.cpp deletion.cpp demands.cpp edits.cpp exclusions.cpp fields.cpp fit.cpp indexes.cpp
  new_demands.cpp objects.cpp reads.cpp record.cpp relinks.cpp scan.cpp writer.cpp)
target_link_libraries(kith_answers PUBLIC kith_project PRIVATE kith_workspace PkgConfig::xxhash)

# Evaluation.
target_sources(kith_answers PRIVATE
  evaluate.cpp evaluator/admissions.cpp evaluator/calls.cpp evaluator/evaluator.cpp
  evaluator/groups.cpp evaluator/output.cpp evaluator/projection.cpp
  evaluator/reads.cpp evaluator/selection.cpp
  evaluator/steps.cpp evaluator/writes.cpp)

# Requests.
target_sources(kith_answers PRIVATE model_permissions.cpp queries.cpp request.cpp run.cpp
                                    threads.cpp)
target_link_libraries(kith_answers PUBLIC kith_pipeline kith_project)
