#pragma once

#include <memory>
#include <string>
#include <vector>

#include "query/schema/schema.hpp"
#include "query/values/datum.hpp"

namespace kith::answers {

struct Record;
using RecordPtr = std::shared_ptr<Record>;
using Records = std::vector<RecordPtr>;

/// One edge, and the object at its far end.
struct Linked {
  RecordPtr record;
  /// The link, as the edge's source has it.
  const query::Pointer* link = nullptr;
  /// A MessagePack map, or empty.
  std::string properties{};
};

/// A stored object: a node that has a document, and whose type the schema declares. It keeps what
/// has been read about it. Its links lead only to records made for them, or to older ones if a
/// write made it, so records form no cycle.
struct Record {
  struct Followed {
    /// It points into the schema or the program.
    std::string_view link;
    bool backward = false;
    std::vector<Linked> edges{};
  };

  NodeRef node{};
  const query::ObjectType* type = nullptr;
  /// MessagePack.
  std::string payload{};
  /// Empty until it is named.
  std::string id{};
  std::vector<Followed> followed{};

  /// Null until it has been followed. The edges last until the record is followed again.
  [[nodiscard]] const std::vector<Linked>* edges(std::string_view link, bool backward) const;
};

/// Appends the values of a stored property. A field that does not fit its type is a `value` fault,
/// which names the object and the field.
void read_property(const Record& record, const query::Pointer& property, query::Set& values);
void read_property(const Linked& edge, const query::Pointer& property, query::Set& values);

}  // namespace kith::answers
