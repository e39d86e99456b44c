#include "project/paths.hpp"

#include <algorithm>
#include <initializer_list>
#include <vector>

#include "base/names.hpp"

namespace kith::project {
namespace {

constexpr std::string_view conf_suffix = ".conf.js";
constexpr std::string_view function_suffix = ".js";

using Segments = std::vector<std::string_view>;

/// Without those that are empty or `.`.
Segments segments_of(std::string_view path) {
  Segments segments;
  for (std::size_t start = 0; start < path.size();) {
    const std::size_t end = std::min(path.find_first_of("/\\", start), path.size());
    const std::string_view segment = path.substr(start, end - start);
    if (!segment.empty() && segment != ".") segments.push_back(segment);
    start = end + 1;
  }
  return segments;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

bool ends_with_any(std::string_view name, std::initializer_list<std::string_view> endings) {
  return std::ranges::any_of(endings, [&](auto ending) { return name.ends_with(ending); });
}

bool stays_inside(std::string_view path, const Segments& segments) {
  if (segments.empty() || path[0] == '/' || path[0] == '\\') return false;
  const bool is_drive = segments[0].size() == 2 && segments[0][1] == ':';
  return !is_drive && path.find('\0') == std::string_view::npos &&
         std::ranges::count(segments, "..") == 0;
}

bool is_hidden(std::string_view segment) { return segment[0] == '.' || segment == "node_modules"; }

bool is_backup(std::string_view name) {
  return ends_with_any(name, {"~", "#", ".bak", ".old", ".orig", ".rej", ".swp", ".tmp"});
}

/// Both in lower case; `folder` is the outermost one. Empty if the file does not look like one of
/// Kith's.
std::string_view intended_path(std::string_view folder, std::string_view name) {
  // Some editors add this unasked.
  if (name.ends_with(".txt")) name.remove_suffix(4);
  if (name.ends_with(".fga")) return "model.fga";
  if (ends_with_any(name, {".gel", ".esdl"})) return "schema.gel";
  if (name == "fga.mod") return "fga.mod";
  if (name == "streams.toml" || name == "stream.toml") return "streams.toml";
  if (folder.empty() && (name == "streams.yaml" || name == "streams.yml")) return "streams.toml";
  const bool is_code = ends_with_any(name, {".js", ".mjs", ".cjs", ".ts", ".conf", ".conf.json"});
  if (folder == "functions" && is_code && !name.ends_with(conf_suffix)) return "functions/NAME.js";
  return name.ends_with(conf_suffix) || (folder == "conf" && is_code) ? "conf/TYPE.conf.js" : "";
}

}  // namespace

Place place_of(std::string_view given) {
  const Segments segments = segments_of(given);
  if (!stays_inside(given, segments)) {
    return {Role::misnamed, std::string(given),
            "a path must name a file inside the project folder"};
  }
  std::string path(segments[0]);
  for (std::size_t i = 1; i < segments.size(); ++i) path.append("/").append(segments[i]);
  const std::string name = lower_case(segments.back());
  const std::string folder = segments.size() > 1 ? lower_case(segments[0]) : "";

  if (std::ranges::any_of(segments, is_hidden) || is_backup(name)) return {Role::ignored, path};
  if (path == "model.fga") return {Role::model, path};
  if (path == "fga.mod") return {Role::module_list, path};
  if (path.ends_with(".fga")) return {Role::module, path};
  if (path == "schema.gel") return {Role::schema, path};
  if (path == "streams.toml") return {Role::streams, path};
  if (segments.size() == 2 && segments[0] == "conf" && path.ends_with(conf_suffix)) {
    const std::string type(segments[1].substr(0, name.size() - conf_suffix.size()));
    const Result<> checked = check_name("the type", type);
    if (!checked) return {Role::misnamed, path, checked.error().message};
    return {Role::conf, path, type};
  }
  if (segments.size() == 2 && segments[0] == "functions" && path.ends_with(function_suffix) &&
      !path.ends_with(conf_suffix)) {
    const std::string called(segments[1].substr(0, name.size() - function_suffix.size()));
    const Result<> checked = check_name("the function's name", called);
    if (!checked) return {Role::misnamed, path, checked.error().message};
    return {Role::function, path, called};
  }
  if (const std::string_view intended = intended_path(folder, name); !intended.empty()) {
    return {Role::misnamed, path,
            fmt::format("this file would be ignored; name it {}, or move it out of the project",
                        intended)};
  }
  return {Role::ignored, path};
}

}  // namespace kith::project
