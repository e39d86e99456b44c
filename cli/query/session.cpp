#include "cli/query/session.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include "base/json.hpp"
#include "base/letter_case.hpp"
#include "base/text.hpp"
#include "cli/query/caret.hpp"
#include "cli/query/readable.hpp"
#include "cli/table.hpp"
#include "query/refusal.hpp"

namespace kith::cli {
namespace {

std::size_t columns_of_terminal(int descriptor) {
  constexpr std::size_t usual = 80;
  winsize size{};
  return ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : usual;
}

bool is_configure_session(const Statement& statement) {
  const auto& tokens = statement.tokens;
  return tokens.size() > 1 && lower_case(tokens[0]) == "configure" &&
         lower_case(tokens[1]) == "session";
}

std::optional<std::size_t> to_offset(const Value& value) {
  if (value.integer() == nullptr || *value.integer() < 0) return std::nullopt;
  return static_cast<std::size_t>(*value.integer());
}

}  // namespace

Failure Session::Source::point_at(std::size_t begin, std::size_t end,
                                  std::string_view message) const {
  const auto start = static_cast<std::size_t>(statement.text.data() - text.data());
  begin = start + std::min(begin, statement.text.size());
  end = start + std::min(end, statement.text.size());
  const query::Position position = query::position_of(text, begin);
  return invalid("{}:{}:{}: {}\n{}", name, position.line, position.column, message,
                 underline(text, begin, end, columns_of_terminal(STDERR_FILENO)));
}

Result<Session> Session::open(const Query& command, const ClientOptions& options,
                              Console& console) {
  KITH_ASSIGN(Api api, Api::open(options));
  KITH_ASSIGN(Store store, api.store());
  Session session(std::move(api), std::move(store), console);
  session.json = options.json;
  for (const std::string& each : command.variables) KITH_TRY(session.parameters.assign(each));
  KITH_TRY(session.configure("simple_scoping", command.simple_scoping));
  KITH_TRY(session.configure("warn_old_scoping", command.warn_old_scoping));
  return session;
}

Session::Session(Api api, Store store, Console& console)
    : api_(std::move(api)), store_(std::move(store)), console_(console) {}

Result<> Session::run(std::string_view text, std::string_view name, std::stop_token stop) {
  if (const auto offset = find_invalid_utf8(text)) {
    return invalid("{}: byte {} is not UTF-8", name, *offset + 1);
  }
  const std::vector<Statement> statements = split_statements(text);
  if (statements.empty()) return invalid("{}: there is no statement", name);
  for (const Statement& statement : statements) {
    const Source source{statement, text, name};
    Result<> outcome =
        is_configure_session(statement) ? configure_session(source) : send(source, stop);
    if (!outcome && statements.size() > 1) {
      outcome.error().message += fmt::format("\nstopped at statement {} of {}",
                                             &statement - statements.data() + 1, statements.size());
    }
    KITH_TRY(outcome);
  }
  return {};
}

Result<> Session::configure(std::string_view setting, std::optional<bool> value) {
  const auto found = settings_.find(setting);
  if (found == settings_.end()) {
    return invalid("there is no setting {}; there are simple_scoping and warn_old_scoping",
                   quote(setting));
  }
  found->second = value;
  return {};
}

std::string Session::describe_settings() const {
  std::string lines;
  for (const auto& [setting, value] : settings_) {
    lines += fmt::format("{} {}\n", setting, !value ? "default" : *value ? "on" : "off");
  }
  return lines;
}

// A server keeps no session, so this statement is the client's to run.
Result<> Session::configure_session(const Source& source) {
  const auto& tokens = source.statement.tokens;
  const std::string verb = tokens.size() > 3 ? lower_case(tokens[2]) : "";
  const std::string value = lower_case(tokens.back());
  const bool sets = verb == "set" && tokens.size() == 7 && tokens[4] == ":" && tokens[5] == "=" &&
                    (value == "true" || value == "false");
  Result<> outcome = invalid("write 'configure session set NAME := true', 'false' or 'reset NAME'");
  if (sets) outcome = configure(tokens[3], value == "true");
  if (verb == "reset" && tokens.size() == 4) outcome = configure(tokens[3], std::nullopt);
  if (outcome) return {};
  return source.point_at(0, source.statement.text.size(), outcome.error().message);
}

Result<> Session::send(const Source& source, std::stop_token stop) {
  KITH_ASSIGN(const std::string variables, parameters.to_json_for(source.statement));
  Value::Object config;
  for (const auto& [setting, value] : settings_) {
    if (value) config.emplace_back(setting, *value);
  }
  const std::string request =
      fmt::format(R"({{"query":{},"variables":{},"config":{}}})", to_json(source.statement.text),
                  variables, to_json(config));
  web::Headers headers;
  if (!revision_.empty()) headers.emplace_back("Kith-At-Least", revision_);
  KITH_ASSIGN(const web::Response response,
              api_.exchange("POST", store_.path("/edgeql"), request, headers, stop));
  if (const std::string* revision = response.header("Kith-Revision")) revision_ = *revision;

  const std::optional<ExactJson> body = read_exact_json(response.body);
  if (const ExactJson* found = body ? body->find("error") : nullptr) {
    const Value error = parse_json(found->text).value_or(Value());
    if (error["message"].string() == nullptr) return api_.explain(response);
    const std::string message = text_of(error["type"]) + ": " + *error["message"].string();
    const std::optional<std::size_t> begin = to_offset(error["start"]);
    if (!begin) return invalid("{}", message);
    return source.point_at(*begin, to_offset(error["end"]).value_or(*begin), message);
  }
  if (!body || response.status / 100 != 2) return api_.explain(response);
  const ExactJson* data = body->find("data");
  if (data == nullptr || !data->is_array()) return api_.unexpected("data");
  if (json) {
    console_.print_json(std::string(data->text) + '\n');
  } else {
    console_.print_text(to_readable(*data, columns_of_terminal(STDOUT_FILENO)));
  }
  return {};
}

}  // namespace kith::cli
