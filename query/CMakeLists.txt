find_package(absl REQUIRED)
find_package(Boost 1.74 REQUIRED)

kith_library(query
  SOURCES compile.cpp refusal.cpp check/checker.cpp check/conditions.cpp check/paths.cpp
          check/shapes.cpp check/statements.cpp check/typed.cpp check/values.cpp check/writes.cpp
          functions/arithmetic.cpp functions/characters.cpp functions/conversions.cpp
          functions/dates.cpp functions/json.cpp functions/library.cpp functions/math.cpp
          functions/patterns.cpp functions/sequences.cpp functions/sets.cpp functions/signature.cpp
          functions/strings.cpp functions/time_formats.cpp plan/constants.cpp plan/fetches.cpp
          plan/plan.cpp plan/projections.cpp schema/constraints.cpp schema/declarations.cpp
          schema/exclusions.cpp schema/lineage.cpp schema/load.cpp schema/members.cpp
          schema/pointers.cpp schema/schema.cpp scope/factor.cpp scope/path.cpp scope/references.cpp
          scope/resolve.cpp syntax/grouping.cpp syntax/lexer.cpp syntax/literals.cpp
          syntax/modules.cpp syntax/operands.cpp syntax/operators.cpp syntax/reader.cpp
          syntax/shapes.cpp syntax/statements.cpp syntax/types.cpp values/casts.cpp values/datum.cpp
          values/decimal.cpp values/json_forms.cpp values/numbers.cpp values/sizes.cpp
          values/texts.cpp values/times.cpp values/type.cpp
  PUBLIC kith_base
  PRIVATE absl::strings absl::time Boost::headers PkgConfig::re2)
