#include "project/schema.hpp"

#include "base/cache.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "project/alias_meaning.hpp"
#include "project/alias_view.hpp"
#include "project/alias_walks.hpp"

namespace kith::project {
namespace {

constexpr std::size_t remembered_bytes = 64 * limits::mib;
/// About how much larger a compiled schema is than its text.
constexpr std::size_t growth = 64;

/// All that follows from a schema's text alone.
struct Loaded {
  std::shared_ptr<const query::Schema> schema;
  /// For each alias: what it would be as a view, or why it can be none.
  std::vector<Result<AliasView>> views{};
};

Failure refuse_at(std::string_view text, query::Span span, std::string_view cause) {
  const query::Position position = query::position_of(text, span.begin);
  return invalid("schema.gel:{}:{}: {}", position.line, position.column, cause);
}

AliasView view_of(const query::Schema& schema, const query::Alias& alias) {
  AliasView view{
      .name = alias.name, .schema = &schema, .statement = query::compile_alias(schema, alias)};
  const query::typed::Expr& root = *view.statement.root;
  AliasWalks found = find_walks(root, alias.span);
  view.scan = found.scan;
  view.shape = {.name = alias.name, .walks = std::move(found.walks)};
  view.meaning = meaning_of(schema, root);
  const query::TypeSet given = concrete_types(root.type);
  for (const query::ObjectType* type : view.scan->as<query::typed::Scan>()->types) {
    if (std::ranges::count(given, type) > 0) view.types.push_back(type->stored_name);
  }
  if (view.types.empty())
    reject(query::Fault::schema, alias.span, "its type is abstract, and no other extends it");
  std::ranges::sort(view.types);
  view.type =
      view.types.size() == 1 ? view.types[0] : root.type.members.front().back()->stored_name;
  return view;
}

Result<std::shared_ptr<const Loaded>> load(const std::string& text) {
  auto loaded = std::make_shared<Loaded>();
  try {
    loaded->schema = query::compile_schema(text);
  } catch (const query::Refusal& refusal) {
    return refuse_at(text, refusal.span, refusal.what());
  }
  for (const query::Alias& alias : loaded->schema->aliases) {
    try {
      loaded->views.emplace_back(view_of(*loaded->schema, alias));
    } catch (const query::Refusal& refusal) {
      loaded->views.emplace_back(refuse_at(
          text, refusal.span.empty() ? alias.span : refusal.span,
          fmt::format("the alias {} cannot be a view: {}", quote(alias.name), refusal.what())));
    }
  }
  return loaded;
}

// Nearly every request decodes its store's project. `load` is a pure function, so all the nodes and
// stores of a process can share what it gave.
Result<std::shared_ptr<const Loaded>> load_once(const std::string& text) {
  static Cache<std::string, std::shared_ptr<const Loaded>> remembered(remembered_bytes);
  std::shared_ptr<const Loaded> loaded;
  if (remembered.visit(text, [&](const auto& cached) { return (loaded = cached) != nullptr; }))
    return loaded;
  KITH_ASSIGN(loaded, load(text));
  remembered.put(text, loaded, std::min(growth * text.size(), remembered.largest_item_bytes()));
  return loaded;
}

Result<bool> is_view(const Project& project, const query::Alias& alias) {
  const auto marked = alias.annotations.find("kith::view");
  const std::string_view mark =
      marked == alias.annotations.end() ? "false" : marked->second.c_str();
  if (mark != "true" && mark != "false") {
    return refuse_at(project.schema_text, alias.span,
                     fmt::format("kith::view must be 'true' or 'false', not {}", quote(mark)));
  }
  if (mark == "false" && std::ranges::count(project.sinks, alias.name, &Sink::view) == 0)
    return false;
  const std::optional<View> other = project.find_view(alias.name);
  if (!other) return true;
  if (mark == "false") return false;
  return refuse_at(
      project.schema_text, alias.span,
      fmt::format("{} already defines the view {}", other->conf->script.path, quote(alias.name)));
}

}  // namespace

Result<> attach_schema(Project& project) {
  KITH_ASSIGN(const auto loaded, load_once(project.schema_text));
  project.schema = loaded->schema;
  project.aliases.clear();
  for (std::size_t i = 0; i < loaded->views.size(); ++i) {
    KITH_ASSIGN(const bool wanted, is_view(project, loaded->schema->aliases[i]));
    if (!wanted) continue;
    if (!loaded->views[i]) return Failure(loaded->views[i].error());
    project.aliases.emplace_back(loaded, &*loaded->views[i]);
  }
  return {};
}

bool has_alias(const Project& project, std::string_view name) {
  const query::Alias* alias = project.schema ? project.schema->find_alias(name) : nullptr;
  return alias != nullptr && alias->name == name;
}

std::vector<std::string> schema_warnings(const Project& project) {
  if (project.schema_text.empty() || project.schema->scoping.simple) return {};
  return {
      "schema.gel:1:1: without `using future simple_scoping;` paths are factored, as in old "
      "versions of Gel, so a query can mean something else than it seems to"};
}

}  // namespace kith::project
