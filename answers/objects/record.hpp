#pragma once

#include <memory>
#include <string>
#include <vector>

#include "query/schema/schema.hpp"
#include "query/values/datum.hpp"

namespace kith::answers {

class Objects;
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
  /// What read it, and is asked for its id if a message needs that. Null if it is named.
  Objects* reader = nullptr;

  /// Null until it has been followed. The edges last until the record is followed again.
  [[nodiscard]] const std::vector<Linked>* edges(std::string_view link, bool backward) const;
};

/// Null unless the schema declares a type with objects of its own under that name.
[[nodiscard]] const query::ObjectType* stored_type(const query::Schema& schema,
                                                   std::string_view stored_name);

/// Whether the pointer is kept in documents or edges: it is neither computed nor `id`.
[[nodiscard]] inline bool is_stored(const query::Pointer& pointer) {
  return !pointer.computed && pointer.name != "id";
}

/// Whether objects of the type can be targets of the link.
[[nodiscard]] bool allows(const query::Pointer& link, const query::ObjectType& target);

/// For messages, in quotes: 'User:anne'.
[[nodiscard]] std::string address_of(const Record& record);

/// Appends the values of a stored property. A field that does not fit its type is a `value` fault,
/// which names the object and the field.
void read_property(const Record& record, const query::Pointer& property, query::Set& values);
void read_property(const Linked& edge, const query::Pointer& property, query::Set& values);
/// Appends a single property as JSON, if it is a string or an integer that needs no conversion.
bool append_plain_property(const Record& record, const query::Pointer& property, std::string& json);
/// As `read_property` for a MessagePack map, with a fault that says only what is wrong with the
/// value.
void read_field(std::string_view map, const query::Pointer& property, query::Set& values);

}  // namespace kith::answers
