#include "base/json.hpp"
#include "base/limits.hpp"
#include "base/percent.hpp"
#include "base/text.hpp"
#include "cli/api.hpp"
#include "cli/input_file.hpp"

namespace kith::cli {
namespace {

Result<std::string> input_of(const Call& command) {
  if (command.input != "-") return command.input.empty() ? "null" : command.input;
  KITH_ASSIGN(InputFile file, InputFile::open(command.input));
  return file.read_whole(limits::http_body_bytes);
}

}  // namespace

Result<> execute(const Call& command, const ClientOptions& options, Console& console) {
  KITH_ASSIGN(const std::string input, input_of(command));
  if (const Result<Value> parsed = parse_json(input); !parsed) {
    return at("the input " + quote(input), parsed.error());
  }
  KITH_ASSIGN(Api api, Api::open(options));
  KITH_ASSIGN(const Store store, api.store());
  KITH_ASSIGN(
      const Answer answer,
      api.call("POST", store.path("/functions/" + percent_encode(command.function)), input));
  if (answer.body.object() == nullptr) return api.unexpected("result");
  console.print_json(
      (options.json ? to_json(answer.body) : to_indented_json(answer.body["result"])) + '\n');
  return {};
}

}  // namespace kith::cli
