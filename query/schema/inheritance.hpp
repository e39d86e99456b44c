#pragma once

#include "query/schema/lineage.hpp"

/// Gives each object type what it declares and what it inherits.
namespace kith::query::sdl {

/// Indexed as `Schema::types` is. The built-in types have empty declarations.
using Sources = std::vector<const Declaration*>;

/// Adds the declaration's own constraints, other than `exclusive`. `inherited` admits delegated
/// ones.
void add_rules(std::vector<Rule>& rules, const Declaration& declared, bool inherited,
               Lineage& lineage);

/// Every type must have its ancestors, and every scalar type its kind.
void add_pointers(ObjectType& type, const Schema& schema, const Sources& sources, Lineage& lineage);

/// Also marks the properties that are indexed. Every type must have its pointers.
void add_exclusions(Schema& schema, const Sources& sources, Lineage& lineage);

}  // namespace kith::query::sdl
