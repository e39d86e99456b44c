#pragma once

#include <map>

#include "answers/evaluate.hpp"

namespace kith::answers {

/// Tests objects against what the schema demands of each alone. A fault names the object, the
/// pointer and the value. It compiles a rule when it first needs it.
class Demands {
 public:
  Demands(const query::Schema& schema, Objects& objects, Budget& budget);

  /// Its type, that it has a value if it must, and the rules of it and of its scalar types.
  void check_property(const Record& record, const query::Pointer& property);

  /// That a link has neither too few targets nor too many.
  static void check_count(const Record& source, const query::Pointer& link,
                          const std::vector<Linked>& edges);
  /// Its properties, and the link's rules.
  void check_edge(const Record& source, const Linked& edge);

  /// A rule of the record's type.
  void check_rule(const RecordPtr& record, const query::Rule& rule);

  /// All that the document decides alone: its properties, and the rules that follow no link.
  void check_document(const RecordPtr& record);

 private:
  struct Compiled {
    query::Statement statement;
    bool reads_graph = false;
  };

  const Compiled& compiled(const query::Rule& rule, const query::Type& subject);
  /// Each gives the first rule that the value breaks, or null.
  const query::Rule* broken(const std::vector<query::Rule>& rules, const query::Datum& value,
                            const query::Type& type);
  const query::Rule* broken(const query::Datum& value, const query::Type& type);
  /// `place` gives "property 'name' of 'User:anne'".
  void check_values(const query::Pointer& property, const query::Set& values,
                    const std::function<std::string()>& place);

  const query::Schema& schema_;
  World world_;
  std::map<const query::Rule*, Compiled> rules_;
};

/// For messages: as JSON, and cut short if long.
[[nodiscard]] std::string show(const query::Datum& value, const query::Type& type);

}  // namespace kith::answers
