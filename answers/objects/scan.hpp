#pragma once

#include <functional>

#include "answers/objects/reads.hpp"

namespace kith::answers {

/// Takes a node and its payload, and says whether it wants more.
using PayloadSink = std::function<bool(NodeRef, std::string&&)>;

/// Gives the documents of a type: partition by partition and oldest first, and then those that only
/// the overlay has. Returns whether the sink still wants more.
bool scan_documents(Reads& reads, Symbol type, const PayloadSink& sink);

}  // namespace kith::answers
