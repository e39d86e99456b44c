#include "authz/model/model_json.hpp"
#include "base/json.hpp"
#include "base/percent.hpp"
#include "base/text.hpp"
#include "cli/commands.hpp"
#include "cli/transfer/copy_store.hpp"
#include "cli/transfer/store_file.hpp"
#include "cli/transfer/tuple_input.hpp"
#include "cli/transfer/tuple_loader.hpp"

namespace kith::cli {
namespace {

class Importer {
 public:
  Importer(const Import& command, const ClientOptions& options, Api& api, TupleLoader& loader,
           Console& console)
      : command_(command), options_(options), api_(api), loader_(loader), console_(console) {}

  Result<> run() {
    for (const std::string& path : command_.files) KITH_TRY(import(path, false));
    return {};
  }

 private:
  Result<> import(const std::string& path, bool only_tuples) {
    KITH_ASSIGN(InputFile file, InputFile::open(path, command_.encoding));
    KITH_ASSIGN(const bool is_store, is_store_file(file));
    if (!is_store) {
      KITH_TRY(begin(file));
      Result<> read = stream_tuples(file);
      KITH_TRY(loader_.flush());
      return read;
    }
    KITH_ASSIGN(StoreFile content, read_store_file(file, command_, console_));
    if (only_tuples && (!content.name.empty() || !content.tuple_files.empty())) {
      return invalid("{}: this is a store file, and is named as a file of tuples", file.name());
    }
    return import_store(content, file);
  }

  Result<> import_store(StoreFile& content, const InputFile& file) {
    if (!content.name.empty() || content.model) KITH_TRY(open_store(content.name));
    KITH_TRY(begin(file));
    std::string model_id;
    if (content.model) {
      KITH_ASSIGN(model_id, write_model(*content.model));
    }
    for (FileRecord& tuple : content.tuples) KITH_TRY(loader_.add(std::move(tuple)));
    KITH_TRY(loader_.flush());
    for (const std::string& path : content.tuple_files) KITH_TRY(import(path, true));

    if (model_id.empty() || content.assertions.empty()) return {};
    const auto put = api_.call("PUT", store_->path("/assertions/" + percent_encode(model_id)),
                               to_json(Value::Object(1, {"assertions", content.assertions})));
    return put ? Result<>() : at(file.name() + ": tests", put.error());
  }

  /// `--store` beats the file's own name.
  Result<> open_store(const std::string& name) {
    api_.want_store(options_.store.empty() ? name : options_.store);
    KITH_ASSIGN(store_, api_.find_store());
    const bool created = !store_;
    if (created) {
      KITH_ASSIGN(store_, api_.create_store());
    }
    loader_.announce_store(*store_, created);
    return {};
  }

  /// Tuples go to the store of the last store file, if there was one.
  Result<> begin(const InputFile& file) {
    if (!store_) {
      KITH_ASSIGN(store_, api_.store());
    }
    loader_.begin(*store_, {file.name(), false, command_.keep_invalid});
    return {};
  }

  /// Gives its id. A model that equals the latest is not written again.
  Result<std::string> write_model(const Value& model) {
    KITH_ASSIGN(const Answer page,
                api_.call("GET", store_->path("/authorization-models?page_size=1")));
    const Value::Array* models = page.body["authorization_models"].array();
    if (models == nullptr) return api_.unexpected("authorization_models");
    for (const Value& latest : *models) {
      const Result<authz::Model> stored = authz::read_model(latest);
      if (stored && latest["id"].string() != nullptr && authz::write_model(*stored) == model) {
        loader_.announce_model(*latest["id"].string(), " (unchanged)");
        return *latest["id"].string();
      }
    }
    KITH_ASSIGN(const Answer answer,
                api_.call("POST", store_->path("/authorization-models"), to_json(model)));
    const std::string* id = answer.body["authorization_model_id"].string();
    if (id == nullptr) return api_.unexpected("authorization_model_id");
    loader_.announce_model(*id, "");
    return *id;
  }

  Result<> stream_tuples(InputFile& file) {
    RecordForm form = tuple_form();
    form.table_only = file.is_named_as_table();
    RecordReader reader(std::move(form));
    do {
      KITH_ASSIGN(auto tuples, file.read_records(reader, console_));
      loader_.set_progress(file.progress());
      for (FileRecord& tuple : tuples) KITH_TRY(loader_.add(std::move(tuple)));
    } while (!file.ended());
    return {};
  }

  const Import& command_;
  const ClientOptions& options_;
  Api& api_;
  TupleLoader& loader_;
  Console& console_;
  std::optional<Store> store_;
};

}  // namespace

Result<> execute(const Import& command, const ClientOptions& options, Console& console) {
  for (const std::string& path : command.files) KITH_TRY(check_readable(path));
  KITH_ASSIGN(Api api, Api::open(options));
  TupleLoader loader(api, console, options.json);
  const Result<> outcome = command.files.empty()
                               ? copy_store(command, options.store, api, loader, console)
                               : Importer(command, options, api, loader, console).run();
  const Result<> all_taken = loader.finish();
  return outcome ? all_taken : outcome;
}

}  // namespace kith::cli
