#include "cli/transfer/copy_store.hpp"

#include <functional>

#include "base/json.hpp"
#include "base/percent.hpp"
#include "base/text.hpp"
#include "cli/input_file.hpp"
#include "cli/transfer/tuple_input.hpp"

namespace kith::cli {
namespace {

/// A model can be a megabyte of JSON.
constexpr std::size_t models_in_page = 10;

Result<std::string> read_token(const std::string& path) {
  KITH_ASSIGN(InputFile file, InputFile::open(path));
  KITH_ASSIGN(std::string token, file.read_whole(limits::mib));
  token.erase(token.find_last_not_of(" \t\n") + 1);
  token.erase(0, token.find_first_not_of(" \t\n"));
  if (token.empty() || token.find('\n') != std::string::npos) {
    return invalid("{}: the file must hold a token, on one line", file.name());
  }
  return token;
}

class Copier {
 public:
  Copier(Api& source, Api& target, TupleLoader& loader, Console& console)
      : source_(source), target_(target), loader_(loader), console_(console) {}

  Result<> run(const std::string& url, const std::string& name) {
    KITH_ASSIGN(store_, source_.store());
    KITH_ASSIGN(const Value::Array models, read_models());
    KITH_TRY(open_copy(name));
    for (std::size_t index = models.size(); index-- > 0;) {
      KITH_TRY(copy_model(models[index], index == 0));
    }
    // A store can hold tuples that only its older models allow.
    loader_.begin(store_, {url, true, true});
    const Result<> read = copy_tuples();
    KITH_TRY(loader_.flush());
    KITH_TRY(read);
    if (left_behind_ == 0) return {};
    return invalid("{} of the older models and sets of assertions could not be copied",
                   left_behind_);
  }

 private:
  using Fetch = std::function<Result<Answer>(const std::string& token)>;

  Result<> for_each(std::string_view member, const Fetch& fetch,
                    const std::function<Result<>(const Value&)>& take) const {
    std::string token;
    do {
      KITH_ASSIGN(const Answer page, fetch(token));
      if (page.body[member].array() == nullptr) return source_.unexpected(member);
      for (const Value& item : *page.body[member].array()) KITH_TRY(take(item));
      const std::string* next = page.body["continuation_token"].string();
      if (next != nullptr && !token.empty() && *next == token) {
        return source_.unexpected("continuation_token");
      }
      token = next != nullptr ? *next : "";
    } while (!token.empty());
    return {};
  }

  /// The latest comes first.
  Result<Value::Array> read_models() const {
    Value::Array models;
    const auto fetch = [&](const std::string& token) {
      return source_.call(
          "GET", store_.path(fmt::format("/authorization-models?page_size={}&continuation_token={}",
                                         models_in_page, percent_encode(token))));
    };
    KITH_TRY(for_each("authorization_models", fetch, [&](const Value& model) -> Result<> {
      if (model["id"].string() == nullptr) return source_.unexpected("id");
      models.push_back(model);
      return {};
    }));
    return models;
  }

  Result<> open_copy(const std::string& name) {
    if (!name.empty() && name != store_.id) {
      KITH_ASSIGN(const std::optional<Store> named, target_.find_store());
      if (named && named->id != store_.id) {
        return invalid(
            "the store {} ({}) is another than {}, whose copy keeps its id; give "
            "--store a new name, or none",
            quote(named->name), named->id, store_.id);
      }
      store_.name = name;
    }
    const Result<Answer> found = target_.call("GET", store_.path());
    if (!found && found.error().kind != ErrorKind::not_found) return Failure(found.error());
    if (!found) {
      KITH_TRY(target_.call("POST", "/stores?id=" + percent_encode(store_.id),
                            to_json(Value::Object(1, {"name", store_.name}))));
    } else if (const std::string* kept = found->body["name"].string()) {
      store_.name = *kept;
    }
    loader_.announce_store(store_, !found);
    return {};
  }

  Result<> copy_model(const Value& model, bool latest) {
    const std::string& id = *model["id"].string();
    Value::Object body = *model.object();
    std::erase_if(body, [](const auto& member) { return member.first == "id"; });
    const auto written =
        target_.call("POST", store_.path("/authorization-models?id=" + percent_encode(id)),
                     to_json(std::move(body)));
    // Without the latest model, an older one would answer in its place.
    if (!written && latest) return at("model " + id, written.error());
    if (!written) return leave_behind("model " + id, written.error());

    const std::string path = store_.path("/assertions/" + percent_encode(id));
    KITH_ASSIGN(const Answer answer, source_.call("GET", path));
    const Value::Array* assertions = answer.body["assertions"].array();
    if (assertions == nullptr || assertions->empty()) {
      loader_.announce_model(id, "");
      return {};
    }
    const auto put =
        target_.call("PUT", path, to_json(Value::Object(1, {"assertions", *assertions})));
    loader_.announce_model(id, put ? fmt::format(", assertions: {}", assertions->size()) : "");
    return put ? Result<>() : leave_behind("the assertions of model " + id, put.error());
  }

  /// A refusal is reported, and the rest is still copied.
  Result<> leave_behind(std::string_view what, const Error& error) {
    if (error.kind != ErrorKind::invalid) return at(what, error);
    console_.report(fmt::format("{}: {}", what, error.message));
    ++left_behind_;
    return {};
  }

  Result<> copy_tuples() {
    const auto fetch = [&](const std::string& token) {
      return source_.call("POST", store_.path("/read"),
                          to_json(Value::Object{{"page_size", limits::page_size},
                                                {"continuation_token", token},
                                                {"consistency", "HIGHER_CONSISTENCY"}}));
    };
    std::size_t number = 0;
    return for_each("tuples", fetch, [&](const Value& item) {
      return loader_.add({++number, read_tuple(item["key"])});
    });
  }

  Api& source_;
  Api& target_;
  TupleLoader& loader_;
  Console& console_;
  Store store_;
  std::size_t left_behind_ = 0;
};

}  // namespace

Result<> copy_store(const Import& command, const std::string& name, Api& target,
                    TupleLoader& loader, Console& console) {
  ClientOptions options = command.source;
  if (!command.token_file.empty()) {
    KITH_ASSIGN(options.token, read_token(command.token_file));
  }
  KITH_ASSIGN(Api source, Api::open_source(options, console));
  return Copier(source, target, loader, console).run(options.url, name);
}

}  // namespace kith::cli
