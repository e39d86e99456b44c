#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "authz/model/model.hpp"
#include "base/ids.hpp"
#include "base/result.hpp"
#include "base/task.hpp"
#include "kith/value.hpp"
#include "script/script.hpp"

namespace kith::graph {
class Symbols;
}
namespace kith::query {
struct Schema;
}
namespace kith::script {
class Pool;
}

namespace kith::project {

/// A project folder: each file's relative path and text.
using Files = std::map<std::string, std::string>;

/// A `conf/TYPE.conf.js`. It also defines the view of the type's name.
struct Conf {
  std::string type;
  script::Script script;
  script::Shape shape;
};

struct AliasView;

/// One of a conf's views, or else an alias. It points into its project.
struct View {
  const Conf* conf = nullptr;
  std::uint32_t index = 0;
  const AliasView* alias = nullptr;

  [[nodiscard]] const script::ViewShape& shape() const;
  [[nodiscard]] const std::string& name() const;
  /// The type of its roots; and all that they can have, in other namespaces or as subtypes.
  [[nodiscard]] const std::string& type() const;
  [[nodiscard]] std::vector<Symbol> types(const graph::Symbols& symbols) const;
  /// The text of its documents' symbol. A name that passes to another type starts with none.
  [[nodiscard]] std::string symbol() const;
  /// It must be rebuilt when this changes.
  [[nodiscard]] std::string definition() const;
};

/// A `functions/NAME.js`.
struct Function {
  std::string name;
  script::Script script;
};

/// How to read records that are plain rows.
struct RowRules {
  /// Empty for the last part of the topic's name.
  std::string type{};
  /// Empty if the id is the record's key.
  std::vector<std::string> id_fields{};
  std::string version_field{};
};

struct Source {
  /// A topic's name, or a regular expression that matches whole names.
  std::string topic;
  /// For its events that name none; empty for the default one.
  std::string name_space{};
  bool pattern = false;
  /// Absent for Kith's events and Debezium's envelopes.
  std::optional<RowRules> rows{};
  /// What Debezium sends for a large column that did not change.
  std::string placeholder = "__debezium_unavailable_value";
};

struct Sink {
  enum class Kind : std::uint8_t { kafka, search, webhook };

  std::string view;
  /// A topic, or a URL.
  std::string target;
  /// Sends only the documents of this namespace (empty for the default one). Absent for all.
  std::optional<std::string> name_space{};
  Kind kind = Kind::kafka;
  /// For OpenSearch and Elasticsearch.
  std::string index{};
  /// The name under which the server has them; empty for none.
  std::string credentials{};
  /// Whether a rebuild deletes from the index what the view does not have.
  bool prune = true;

  /// For people, and different for any two sinks of a project.
  [[nodiscard]] std::string name() const;
};

/// What a store does with documents: the part of a project that is stored as one value.
struct Project {
  std::vector<Conf> confs{};
  std::vector<Source> sources{};
  std::vector<Sink> sinks{};
  std::vector<Function> functions{};
  /// `schema.gel`, or empty. The two after it are not stored, and are shared by the projects that
  /// have this text. `compile`, `decode` and a `Deployment` never leave `schema` null.
  std::string schema_text{};
  std::shared_ptr<const query::Schema> schema{};
  /// The aliases that are views.
  std::vector<std::shared_ptr<const AliasView>> aliases{};

  /// Null if the type has no configuration.
  [[nodiscard]] const Conf* find(std::string_view type) const;

  [[nodiscard]] std::vector<View> views() const;
  [[nodiscard]] std::optional<View> find_view(std::string_view name) const;

  /// Whether any source or sink needs it.
  [[nodiscard]] bool uses_kafka() const;
};

struct Compiled {
  Project project;
  std::optional<authz::Model> model;
  /// Each starts with `path:line`.
  std::vector<std::string> warnings{};
};

/// Validates every file, and the files against each other. An error starts with `path:line`.
Task<Result<Compiled>> compile(const Files& files, script::Pool& scripts);

/// Whether `compile` reads a file at this path, or would refuse it as misnamed. Others, such as
/// a README or sample events, are no part of a project.
[[nodiscard]] bool is_project_path(std::string_view path);

/// The stored form, which is read back without running a script.
[[nodiscard]] std::string encode(const Project& project);
[[nodiscard]] Result<Project> decode(std::string_view bytes);

}  // namespace kith::project
