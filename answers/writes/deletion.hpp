#pragma once

#include <absl/container/flat_hash_set.h>

#include "answers/objects/objects.hpp"
#include "answers/objects/reads.hpp"

namespace kith::answers {

/// Deletes objects of the transaction's view with their links, and does to the links that lead to
/// them what `on target delete` says. `reads` must note in the transaction. It gives all that it
/// has deleted.
absl::flat_hash_set<NodeRef> delete_objects(std::vector<NodeRef> nodes, const query::Schema& schema,
                                            graph::Transaction& transaction, Objects& objects,
                                            Reads& reads);

/// Refuses if a change event wrote the document. `action` is "change" or "delete".
void check_not_streamed(const Record& record, const graph::Document& document,
                        std::string_view action);

}  // namespace kith::answers
