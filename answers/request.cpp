#include "answers/request.hpp"

#include <absl/container/flat_hash_map.h>

#include "base/json.hpp"
#include "base/text.hpp"
#include "query/values/json_forms.hpp"

namespace kith::answers {
namespace {

using query::Fault;
using Named = absl::flat_hash_map<std::string, const Value*>;

Named by_name(const Value& variables) {
  Named named;
  if (const Value::Object* members = variables.object()) {
    for (const auto& [name, value] : *members) named[name] = &value;
  } else if (const Value::Array* items = variables.array()) {
    for (const Value& item : *items) named.emplace(std::to_string(named.size()), &item);
  }
  return named;
}

/// `given` is null if it is missing.
query::Set argument_of(const query::typed::DeclaredParameter& parameter, const Value* given) {
  const bool is_json = parameter.type.kind == query::Kind::json;
  if (given == nullptr || given->is_null()) {
    if (parameter.optional) return {};
    if (given == nullptr || !is_json) {
      reject(Fault::argument, {}, "the parameter ${} is required, and its variable is {}",
             parameter.name, given == nullptr ? "missing" : "null");
    }
  }
  try {
    return {query::from_value(*given, parameter.type)};
  } catch (const query::Refusal& refusal) {
    reject(Fault::argument, {}, "the parameter ${}: {}", parameter.name, refusal.what());
  }
}

}  // namespace

Result<Request> Request::of(Value body) {
  const std::string* text = body["query"].string();
  if (text == nullptr) return invalid("query must be a string, not {}", body["query"].type_name());
  Request request{*text, body.take("variables"), body.take("config")};
  const Value& variables = request.variables;
  if (!variables.is_null() && variables.object() == nullptr && variables.array() == nullptr)
    return invalid("variables must be an object or an array, not {}", variables.type_name());
  if (!request.config.is_null() && request.config.object() == nullptr)
    return invalid("config must be an object, not {}", request.config.type_name());
  if (!body["globals"].is_null() && body["globals"] != Value(Value::Object()))
    return invalid("globals are not supported; use variables");
  return request;
}

query::Scoping Request::scoping(query::Scoping usual) const {
  if (config.is_null()) return usual;
  for (const auto& [name, value] : *config.object()) {
    const bool simple = name == "simple_scoping";
    if (!simple && name != "warn_old_scoping") {
      reject(Fault::unsupported, {},
             "config has no setting {}, only simple_scoping and warn_old_scoping", quote(name));
    }
    if (value.is_null()) continue;
    if (value.boolean() == nullptr) {
      reject(Fault::value, {}, "the setting {} must be true or false, not {}", name,
             value.type_name());
    }
    (simple ? usual.simple : usual.warn) = *value.boolean();
  }
  return usual;
}

std::vector<query::Set> Request::arguments(const query::Program& program) const {
  Named unused = by_name(variables);
  std::vector<query::Set> values;
  values.reserve(program.parameters.size());
  for (const query::typed::DeclaredParameter& parameter : program.parameters) {
    const auto given = unused.extract(parameter.name);
    values.push_back(argument_of(parameter, given ? given.mapped() : nullptr));
  }
  if (!unused.empty()) {
    reject(Fault::argument, {}, "the query has no parameter for the variable {}",
           quote(std::ranges::min_element(unused)->first));
  }
  return values;
}

Answer Answer::of(const query::Refusal& refusal, std::string_view text) {
  Value error = Value::Object{{"type", name_of(refusal.fault)}, {"message", refusal.what()}};
  if (!refusal.span.empty()) {
    const query::Position position = query::position_of(text, refusal.span.begin);
    error.set("line", position.line);
    error.set("column", position.column);
    error.set("start", refusal.span.begin);
    error.set("end", refusal.span.end);
  }
  return {R"({"error":)" + to_json(error) + '}', true};
}

}  // namespace kith::answers
