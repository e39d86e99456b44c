#include "project/project.hpp"

#include <algorithm>
#include <tuple>

#include "authz/model/modules.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "project/paths.hpp"
#include "project/schema.hpp"
#include "project/streams.hpp"
#include "script/pool.hpp"

namespace kith::project {
namespace {

struct File {
  Place place;
  std::string text;
};

Failure refuse_file(const Place& place, std::string_view cause) {
  return invalid("{}:1: {}", printable(place.path), cause);
}

Result<std::string> decode_file(const Place& place, std::string_view bytes) {
  if (bytes.size() > limits::project_file_bytes) {
    return refuse_file(place,
                       fmt::format("the file is larger than {} bytes", limits::project_file_bytes));
  }
  Result<std::string> text = decode_text(bytes);
  if (text) return text;
  constexpr std::string_view before_line = "line ";
  const std::string_view cause = text.error().message;
  if (!cause.starts_with(before_line)) return refuse_file(place, cause);
  return invalid("{}:{}", place.path, cause.substr(before_line.size()));
}

/// The files that are read, as UTF-8. Their order does not depend on how their paths were spelt,
/// and `streams.toml` comes after the confs and the schema whose views it names.
Result<std::vector<File>> select_files(const Files& given) {
  std::vector<std::pair<Place, std::string_view>> placed;
  for (const auto& [path, bytes] : given) placed.emplace_back(place_of(path), bytes);
  std::ranges::sort(placed, {},
                    [](const auto& file) { return std::tie(file.first.role, file.first.path); });
  std::vector<File> files;
  for (auto& [place, bytes] : placed) {
    if (place.role == Role::ignored) continue;
    if (place.role == Role::misnamed) return refuse_file(place, place.detail);
    if (!files.empty() && files.back().place.path == place.path) {
      return refuse_file(place, "the file is given twice, under two spellings of its path");
    }
    KITH_ASSIGN(std::string text, decode_file(place, bytes));
    files.push_back({std::move(place), std::move(text)});
  }
  return files;
}

/// Takes `fga.mod` or else `model.fga`. Any other file of a model must be a module that is listed.
Result<std::optional<authz::Model>> compile_model(const std::vector<File>& files) {
  std::map<std::string_view, const File*> unread;
  for (const File& file : files) {
    const Role role = file.place.role;
    if (role == Role::module_list || role == Role::module || role == Role::model) {
      unread.emplace(file.place.path, &file);
    }
  }
  const auto read = [&](const std::string& path) -> Result<std::string> {
    if (const auto file = unread.extract(path)) return file.mapped()->text;
    return invalid("the project has no file {}{}", quote(path),
                   is_project_path(path) ? "" : ": hidden files and node_modules are left out");
  };
  const bool modular = unread.contains("fga.mod");
  std::optional<authz::Model> model;
  if (const std::string root = modular ? "fga.mod" : "model.fga"; unread.contains(root)) {
    KITH_ASSIGN(model, authz::load_model(root, read));
  }
  if (unread.empty()) return model;
  return refuse_file(
      unread.begin()->second->place,
      fmt::format("this file would be ignored; {}, or move it out of the project",
                  modular ? "list it in fga.mod" : "name it model.fga, list it in an fga.mod"));
}

/// Where `key` first stands as an object's key, from `start` on; or else `start`.
std::size_t find_key(std::string_view text, std::string_view key, std::size_t start) {
  for (std::size_t at = text.find(key, start); at != std::string_view::npos;
       at = text.find(key, at + 1)) {
    const std::size_t after = text.find_first_not_of("\"' \t", at + key.size());
    const bool begins =
        at > 0 && std::string_view("{,\"' \t\n").find(text[at - 1]) != std::string_view::npos;
    if (begins && after != std::string_view::npos && text[after] == ':') return at;
  }
  return start;
}

Result<> check_view_names(const Project& project) {
  std::map<std::string_view, const Conf*> owners;
  for (const View& view : project.views()) {
    const auto [owner, added] = owners.emplace(view.name(), view.conf);
    if (added) continue;
    const auto [one, other] =
        view.index == 0 ? std::pair(owner->second, view.conf) : std::pair(view.conf, owner->second);
    const std::string_view text = one->script.text;
    const std::string_view before =
        text.substr(0, find_key(text, view.name(), find_key(text, "views", 0)));
    return invalid("{}:{}: {} already defines the view {}", one->script.path,
                   1 + std::ranges::count(before, '\n'), other->script.path, quote(view.name()));
  }
  return {};
}

}  // namespace

const Conf* Project::find(std::string_view type) const {
  const auto found = std::ranges::find(confs, type, &Conf::type);
  return found == confs.end() ? nullptr : &*found;
}

std::string Sink::name() const {
  return fmt::format(
      "{}{} to {}{}{}", view,
      name_space ? fmt::format(" in {}", name_space->empty() ? "default" : *name_space) : "",
      target, index.empty() ? "" : "/", index);
}

std::vector<View> Project::views() const {
  std::vector<View> all;
  for (const Conf& conf : confs) {
    for (std::uint32_t index = 0; index < conf.shape.views.size(); ++index)
      all.push_back({&conf, index});
  }
  for (const auto& alias : aliases) all.push_back({.alias = alias.get()});
  return all;
}

std::optional<View> Project::find_view(std::string_view name) const {
  const std::vector<View> all = views();
  const auto found = std::ranges::find(all, name, &View::name);
  return found == all.end() ? std::nullopt : std::optional(*found);
}

bool Project::uses_kafka() const {
  return !sources.empty() || std::ranges::count(sinks, Sink::Kind::kafka, &Sink::kind) > 0;
}

Task<Result<Compiled>> compile(const Files& files, script::Pool& scripts) {
  KITH_CO_ASSIGN(std::vector<File> selected, select_files(files));
  Compiled compiled;
  KITH_CO_ASSIGN(compiled.model, compile_model(selected));
  for (File& file : selected) {
    if (file.place.role == Role::conf) {
      Conf conf{file.place.detail, {file.place.path, std::move(file.text)}, {}};
      KITH_CO_ASSIGN(conf.shape, co_await scripts.describe(conf.script));
      compiled.project.confs.push_back(std::move(conf));
    } else if (file.place.role == Role::function) {
      Function function{file.place.detail, {file.place.path, std::move(file.text), "", true}};
      KITH_CO_TRY(co_await scripts.describe(function.script));
      compiled.project.functions.push_back(std::move(function));
    } else if (file.place.role == Role::schema) {
      compiled.project.schema_text = std::move(file.text);
      KITH_CO_TRY(attach_schema(compiled.project));
    } else if (file.place.role == Role::streams) {
      KITH_CO_TRY(read_streams(file.text, compiled.project));
    }
  }
  KITH_CO_TRY(check_view_names(compiled.project));
  // A sink can have made an alias a view.
  KITH_CO_TRY(attach_schema(compiled.project));
  compiled.warnings = schema_warnings(compiled.project);
  co_return compiled;
}

bool is_project_path(std::string_view path) { return place_of(path).role != Role::ignored; }

}  // namespace kith::project
