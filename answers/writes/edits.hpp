#pragma once

#include "answers/writes/writer.hpp"

/// What an edit makes of a payload, or of a link's edges. Nothing here reads or writes the graph.
namespace kith::answers {

/// `payload` is an object, whose other members stay. `record` is for messages.
void edit_property(Value& payload, const Record& record, const query::Pointer& property, Edit edit);

/// Of a target that is given twice, the first counts.
[[nodiscard]] std::vector<Linked> edit_link(const std::vector<Linked>& former, const Record& source,
                                            const query::Pointer& link, const Edit& edit);

/// As MessagePack; it refuses what is too long or too deep to store.
[[nodiscard]] std::string packed(const Value& payload, const Record& record);

}  // namespace kith::answers
