#include <algorithm>
#include <filesystem>

#include "base/json.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "cli/api.hpp"
#include "cli/commands.hpp"
#include "cli/input_file.hpp"
#include "cli/table.hpp"
#include "project/project.hpp"

namespace kith::cli {
namespace {

namespace fs = std::filesystem;

/// Follows links, which is how a mounted configuration is laid out, and skips hidden folders.
class ProjectReader {
 public:
  explicit ProjectReader(Console& console) : console_(console) {}

  Result<Value::Object> read(const fs::path& root) {
    KITH_TRY(read_folder(root, ""));
    if (files_.empty()) {
      return invalid(
          "{} holds no project file, such as model.fga, fga.mod, schema.gel, "
          "conf/TYPE.conf.js or streams.toml",
          quote(root.string()));
    }
    return Value::Object(files_.begin(), files_.end());
  }

 private:
  Result<> read_folder(const fs::path& folder, const std::string& prefix) {
    std::error_code error;
    const fs::path real = fs::canonical(folder, error);
    if (std::ranges::find(ancestors_, real) != ancestors_.end()) return {};
    ancestors_.push_back(real);
    for (fs::directory_iterator entry(folder, error), end; !error && entry != end;
         entry.increment(error)) {
      KITH_TRY(read_entry(*entry, prefix));
    }
    ancestors_.pop_back();
    // A closed folder, such as another program's data, matters only if it could hold a script.
    if (error && (prefix.empty() || prefix == "conf/" || prefix == "functions/")) {
      return invalid("cannot read the folder {}: {}", quote(folder.string()), error.message());
    }
    return {};
  }

  Result<> read_entry(const fs::directory_entry& entry, const std::string& prefix) {
    const std::string name = entry.path().filename();
    std::error_code ignored;
    if (entry.is_directory(ignored)) {
      return name.starts_with('.') ? Result<>() : read_folder(entry.path(), prefix + name + '/');
    }
    if (!project::is_project_path(prefix + name)) return {};
    if (entry.is_other(ignored)) return invalid("{}: not a regular file", entry.path().string());
    KITH_ASSIGN(InputFile file, InputFile::open(entry.path()));
    KITH_ASSIGN(files_[prefix + name], file.read_whole(limits::http_body_bytes));
    file.note_encoding(console_);
    return {};
  }

  Console& console_;
  project::Files files_;
  std::vector<fs::path> ancestors_;
};

void describe(const Value& applied, const Store& store, bool created, bool has_schema,
              Console& console) {
  console.print(fmt::format("Applied the project to {}store {} ({}).", created ? "the new " : "",
                            quote(store.name), store.id));
  const std::string* model = applied["authorization_model_id"].string();
  if (model != nullptr && !model->empty()) console.print("  model:   " + *model);
  if (has_schema) console.print("  schema:  schema.gel");
  for (const std::string named : {"views", "functions"}) {
    std::string list;
    if (const Value::Array* names = applied[named].array()) {
      for (const Value& name : *names) {
        if (name.string() != nullptr) list += (list.empty() ? "" : ", ") + *name.string();
      }
    }
    if (!list.empty()) console.print(fmt::format("  {:8} {}", named + ':', list));
  }
  for (const std::string streams : {"sources", "sinks"}) {
    const std::int64_t* count = applied[streams].integer();
    if (count != nullptr && *count > 0)
      console.print(fmt::format("  {:9}{}", streams + ':', *count));
  }
}

}  // namespace

Result<> execute(const Apply& command, const ClientOptions& options, Console& console) {
  KITH_ASSIGN(Value::Object files, ProjectReader(console).read(command.folder));
  const bool has_schema =
      std::ranges::any_of(files, [](const auto& file) { return file.first == "schema.gel"; });
  KITH_ASSIGN(Api api, Api::open(options));
  KITH_ASSIGN(std::optional<Store> store, api.find_store());
  const bool created = !store;
  if (created) {
    KITH_ASSIGN(store, api.create_store());
  }

  auto answer =
      api.call("PUT", store->path("/project"), to_json(Value::Object{{"files", std::move(files)}}));
  if (!answer) {
    Error& error = answer.error();
    const bool refused = error.kind == ErrorKind::invalid || error.kind == ErrorKind::not_found;
    if (created && !(refused && api.call("DELETE", store->path()))) {
      error.message +=
          fmt::format("\nthe new store {} ({}) remains", quote(store->name), store->id);
    }
    return Failure(std::move(error));
  }

  if (answer->body.object() == nullptr) return api.unexpected("views");
  if (options.json) {
    answer->body.set("store_id", store->id);
    console.print_json(to_json(answer->body) + '\n');
  } else {
    describe(answer->body, *store, created, has_schema, console);
  }
  for (const Value& warning : items_of(answer->body["warnings"])) {
    console.report("kith: warning: " + text_of(warning));
  }
  return {};
}

}  // namespace kith::cli
