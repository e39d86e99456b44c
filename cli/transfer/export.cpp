#include <algorithm>
#include <filesystem>

#include "authz/model/model_json.hpp"
#include "authz/model/relation_graph.hpp"
#include "authz/tuples/tuple.hpp"
#include "base/csv.hpp"
#include "base/json.hpp"
#include "base/percent.hpp"
#include "base/text.hpp"
#include "cli/api.hpp"
#include "cli/commands.hpp"
#include "cli/transfer/export_text.hpp"
#include "cli/transfer/model_text.hpp"
#include "cli/transfer/output_file.hpp"

namespace kith::cli {
namespace {

namespace fs = std::filesystem;

TupleFormat format_of(const Export& command, bool json) {
  const std::string name = command.format.empty()
                               ? csv::column_key(fs::path(command.output).extension().string())
                               : '.' + command.format;
  if (name == ".csv") return TupleFormat::csv;
  if (name == ".jsonl" || name == ".ndjson") return TupleFormat::jsonl;
  if (name == ".json" || (name.empty() && json && command.output.empty())) return TupleFormat::json;
  return TupleFormat::yaml;
}

bool allows(const authz::Model& model, const Value& tuple) {
  const auto object = authz::parse_object(*tuple["object"].string());
  const auto user = authz::parse_user(*tuple["user"].string());
  if (!object || !user || object->id == authz::wildcard_id) return false;
  const authz::Relation* relation = model.find(object->type, *tuple["relation"].string());
  const std::string* condition = tuple["condition"]["name"].string();
  const authz::UserKind kind{user->object.type, user->relation,
                             user->object.id == authz::wildcard_id,
                             condition != nullptr ? *condition : ""};
  return relation != nullptr && authz::allows(*relation, kind);
}

class Exporter {
 public:
  Exporter(const Export& command, bool json, Api& api, Store store, Console& console)
      : command_(command),
        json_(json),
        api_(api),
        store_(std::move(store)),
        console_(console),
        whole_store_(format_of(command, json) == TupleFormat::yaml && !command.tuples_only),
        writer_(format_of(command, json), whole_store_ ? "tuples" : "") {}

  Result<> run() {
    if (!command_.output.empty() && command_.output != "-") {
      KITH_ASSIGN(file_, OutputFile::create(command_.output));
    }
    std::string token;
    do {
      KITH_ASSIGN(const Answer page,
                  api_.call("GET", store_.path(token.empty() ? "/tuples"
                                                             : "/tuples?continuation_token=" +
                                                                   percent_encode(token))));
      if (token.empty() && whole_store_) KITH_TRY(start_store(page.body["authorization_model_id"]));
      KITH_TRY(write_page(page.body));
      if (page.body["continuation_token"].string() == nullptr)
        return api_.unexpected("continuation_token");
      token = *page.body["continuation_token"].string();
    } while (!token.empty());

    std::string end;
    writer_.finish(end);
    KITH_TRY(write(end + tests_));
    if (model_file_) KITH_TRY(model_file_->commit());
    if (file_) KITH_TRY(file_->commit());
    report();
    return {};
  }

 private:
  Result<> write(std::string_view text) {
    if (file_) return file_->write(text);
    console_.print_json(text);
    if (console_.finish()) return {};
    return invalid("the export is not whole");
  }

  Result<> start_store(const Value& model_id) {
    const std::string name = yaml_member("name", store_.name);
    if (model_id.string() == nullptr || model_id.string()->empty()) return write(name);
    const std::string id = percent_encode(*model_id.string());
    KITH_ASSIGN(const Answer model, api_.call("GET", store_.path("/authorization-models/" + id)));
    KITH_ASSIGN(model_, authz::read_model(model.body["authorization_model"]));
    KITH_ASSIGN(const Answer tests, api_.call("GET", store_.path("/assertions/" + id)));
    if (const Value::Array* assertions = tests.body["assertions"].array())
      tests_ = yaml_tests(*assertions);
    KITH_ASSIGN(const std::string member, model_member());
    return write(name + member);
  }

  /// A store file holds a model as JSON only by naming another file.
  Result<std::string> model_member() {
    const Result<std::string> text = to_model_text(model_);
    if (text) return yaml_member("model", *text);
    if (!file_) {
      return invalid(
          "the modelling language cannot express this model; give --output, and it is "
          "written as JSON beside the store file\n{}",
          text.error().message);
    }
    const fs::path path = command_.output + ".model.json";
    KITH_ASSIGN(model_file_, OutputFile::create(path));
    KITH_TRY(model_file_->write(to_indented_json(authz::write_model(model_)) + '\n'));
    console_.report(fmt::format(
        "note: the modelling language cannot express this model, so it is in {}", path.string()));
    return yaml_member("model_file", path.filename().string());
  }

  Result<> write_page(const Value& page) {
    if (page["tuples"].array() == nullptr) return api_.unexpected("tuples");
    std::string text;
    for (const Value& tuple : *page["tuples"].array()) {
      for (const char* member : {"user", "relation", "object"}) {
        if (tuple[member].string() == nullptr) return api_.unexpected(member);
      }
      if (command_.skip_documents && !tuple["document"].is_null()) continue;
      if (whole_store_ && !allows(model_, tuple)) {
        ++left_out_;
      } else if (!writer_.append(text, tuple)) {
        return invalid("CSV cannot hold the tuple {} exactly; use another --format",
                       to_json(tuple));
      }
    }
    KITH_TRY(write(text));
    if (!json_) console_.show_progress(fmt::format("{} exported", writer_.count()));
    return {};
  }

  void report() {
    if (left_out_ > 0) {
      console_.report(fmt::format(
          "note: left out {} that the model does not allow; an export of only tuples has all",
          left_out_ == 1 ? "1 link or tuple" : fmt::format("{} links or tuples", left_out_)));
    }
    if (!file_) return;
    if (json_) {
      console_.print_json(
          to_json(Value::Object{{"exported", writer_.count()}, {"left_out", left_out_}}) + '\n');
    } else {
      console_.print(fmt::format("{} exported to {}", writer_.count(), command_.output));
    }
  }

  const Export& command_;
  bool json_;
  Api& api_;
  Store store_;
  Console& console_;
  bool whole_store_;
  TupleWriter writer_;
  std::unique_ptr<OutputFile> file_;
  std::unique_ptr<OutputFile> model_file_;
  authz::Model model_;
  std::string tests_;
  std::size_t left_out_ = 0;
};

}  // namespace

Result<> execute(const Export& command, const ClientOptions& options, Console& console) {
  KITH_ASSIGN(Api api, Api::open(options));
  KITH_ASSIGN(Store store, api.store());
  return Exporter(command, options.json, api, std::move(store), console).run();
}

}  // namespace kith::cli
