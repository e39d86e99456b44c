#include "authz/requests.hpp"

#include <algorithm>
#include <tuple>

#include "authz/codes.hpp"
#include "authz/fields.hpp"
#include "authz/names.hpp"
#include "base/json.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "base/ulid.hpp"

// Like OpenFGA, each reader checks the shape of the whole body first, and only then asks the model.
// That order decides the code when a request has several faults.
namespace kith::authz {
namespace {

constexpr std::string_view contextual_list = "contextual_tuples.tuple_keys";
constexpr std::string_view writes_list = "writes.tuple_keys";
constexpr std::string_view deletes_list = "deletes.tuple_keys";

/// A tuple as the body has it.
struct Key {
  std::string_view object;
  std::string_view relation;
  std::string_view user;
  bool conditional = false;

  [[nodiscard]] auto parts() const { return std::tie(object, relation, user); }
  [[nodiscard]] std::string quoted() const {
    return quote(fmt::format("{}#{}@{}", object, relation, user));
  }
};

/// The `writes` or the `deletes` of a body.
struct Changes {
  std::vector<Key> keys{};
  bool ignore_conflicts = false;
};

bool is_space(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\f' || c == '\r'; }

Result<> check_user_size(std::string_view user) {
  if (user.size() <= limits::user_bytes) return {};
  return refuse(codes::validation, "the user {} is longer than {} bytes", quote(user),
                limits::user_bytes);
}

Result<> check_object_shape(std::string_view object) {
  if (object.size() > limits::object_characters &&
      count_characters(object) > limits::object_characters) {
    return refuse(codes::validation, "the object {} is longer than {} characters", quote(object),
                  limits::object_characters);
  }
  if (object.size() == 1 || std::any_of(object.begin(), object.end(), is_space)) {
    return refuse(codes::validation, "the object {} must be type:id, without spaces",
                  quote(object));
  }
  return {};
}

Result<Key> read_key(const Value& json) {
  Key key;
  KITH_ASSIGN(key.object, string_field(json, "object"));
  KITH_ASSIGN(key.relation, string_field(json, "relation"));
  KITH_ASSIGN(key.user, string_field(json, "user"));
  KITH_ASSIGN(const Value* condition, any_field(json, "condition"));
  key.conditional = !condition->is_null();

  KITH_TRY(check_user_size(key.user));
  if (!key.relation.empty()) KITH_TRY(check_relation_name(key.relation, codes::validation));
  KITH_TRY(check_object_shape(key.object));
  return key;
}

Result<std::vector<Key>> read_keys(const Value& holder, std::string_view list) {
  KITH_ASSIGN(const auto items, messages_field(holder, "tuple_keys"));
  std::vector<Key> keys;
  keys.reserve(items.size());
  for (const Value& item : items) {
    Result<Key> key = read_key(item);
    if (!key) return at_item(list, keys.size(), std::move(key).error());
    keys.push_back(*key);
  }
  return keys;
}

/// Only conditions would read the `context`, so it is checked and left.
Result<std::vector<Key>> read_contextual_keys(const Value& body) {
  KITH_TRY(message_field(body, "context"));
  KITH_ASSIGN(const Value* holder, message_field(body, "contextual_tuples"));
  KITH_ASSIGN(std::vector<Key> keys, read_keys(*holder, contextual_list));
  if (keys.size() > limits::contextual_tuples) {
    return refuse(codes::validation, "the request has {} contextual tuples, and the limit is {}",
                  keys.size(), limits::contextual_tuples);
  }
  return keys;
}

Result<const Relation*> find_relation(const Model& model, std::string_view type,
                                      std::string_view relation, const char* code) {
  if (const Relation* found = model.find(type, relation)) return found;
  if (model.find(type) == nullptr) return refuse(code, "the model has no type {}", quote(type));
  return refuse(code, "the type {} has no relation {}", quote(type), quote(relation));
}

Failure malformed_user(std::string_view text, const char* code) {
  return refuse(code, "the user {} must be type:id, type:* or type:id#relation", quote(text));
}

Result<User> resolve_user(std::string_view text, const Model& model, const char* code) {
  std::optional<User> user = parse_user(text);
  if (!user) return malformed_user(text, code);
  if (!user->relation.empty()) {
    KITH_TRY(find_relation(model, user->object.type, user->relation, code));
  } else if (model.find(user->object.type) == nullptr) {
    return refuse(code, "the model has no type {}", quote(user->object.type));
  }
  return *std::move(user);
}

/// A tuple whose names are all in the model: enough to ask about it.
Result<Tuple> resolve(const Key& key, const Model& model, const char* code) {
  KITH_ASSIGN(User user, resolve_user(key.user, model, code));
  std::optional<Object> object = parse_object(key.object);
  if (!object) return refuse(code, "the object {} must be type:id", quote(key.object));
  if (object->id == wildcard_id) {
    return refuse(code, "the object {} cannot be a wildcard", quote(key.object));
  }
  KITH_TRY(find_relation(model, object->type, key.relation, code));
  return Tuple{*std::move(object), std::string(key.relation), std::move(user)};
}

/// A tuple that the model lets exist. A valid model gives a tupleset only plain types, so this also
/// keeps usersets and wildcards out of tuplesets.
Result<Tuple> admit(const Key& key, const Model& model, const char* code) {
  if (key.conditional) {
    return refuse(code, "the tuple {} has a condition, and conditions are not supported",
                  key.quoted());
  }
  KITH_ASSIGN(Tuple tuple, resolve(key, model, code));
  const User& user = tuple.user;
  const bool wildcard = user.object.id == wildcard_id;
  const auto& assignable = model.find(tuple.object.type, tuple.relation)->assignable;
  for (const UserKind& kind : assignable) {
    if (kind.wildcard == wildcard && kind.type == user.object.type &&
        kind.relation == user.relation) {
      return tuple;
    }
  }

  std::string allowed;
  for (const UserKind& kind : assignable) allowed += (allowed.empty() ? "" : ", ") + to_text(kind);
  return refuse(code, "the tuple {} is not allowed: {}#{} takes {}", key.quoted(),
                tuple.object.type, tuple.relation,
                allowed.empty() ? "no tuples of its own" : "only [" + allowed + "]");
}

Result<std::vector<Tuple>> admit_all(const std::vector<Key>& keys, std::string_view list,
                                     const Model& model, const char* code) {
  std::vector<Tuple> tuples;
  tuples.reserve(keys.size());
  for (const Key& key : keys) {
    Result<Tuple> tuple = admit(key, model, code);
    if (!tuple) return at_item(list, tuples.size(), std::move(tuple).error());
    tuples.push_back(*std::move(tuple));
  }
  return tuples;
}

Result<Changes> read_changes(const Value& body, std::string_view field, std::string_view list,
                             std::string_view option) {
  KITH_ASSIGN(const Value* holder, message_field(body, field));
  if (holder->is_null()) return Changes{};
  KITH_ASSIGN(std::vector<Key> keys, read_keys(*holder, list));
  if (keys.empty()) return refuse(codes::validation, "{} must hold at least one tuple", list);

  KITH_ASSIGN(const std::string_view choice, string_field(*holder, option));
  if (!choice.empty() && choice != "error" && choice != "ignore") {
    return refuse(codes::validation, "{} must be 'error' or 'ignore', not {}", option,
                  quote(choice));
  }
  return Changes{std::move(keys), choice == "ignore"};
}

Result<> check_not_implicit(const std::vector<Tuple>& writes) {
  for (std::size_t i = 0; i < writes.size(); ++i) {
    const Tuple& tuple = writes[i];
    if (tuple.user.relation == tuple.relation && tuple.user.object == tuple.object) {
      return refuse(codes::validation, "{}[{}]: the tuple {} is implicit, and cannot be written",
                    writes_list, i, quote(to_text(tuple)));
    }
  }
  return {};
}

/// OpenFGA still takes a user with no type here, as its first schema had them.
Result<> check_deleted_users(const std::vector<Key>& deletes) {
  for (std::size_t i = 0; i < deletes.size(); ++i) {
    const std::string_view user = deletes[i].user;
    if (!is_id(user) && !parse_user(user)) {
      return at_item(deletes_list, i, malformed_user(user, codes::validation).value());
    }
  }
  return {};
}

Result<> check_distinct(std::vector<Key> keys, const std::vector<Key>& more) {
  keys.insert(keys.end(), more.begin(), more.end());
  std::sort(keys.begin(), keys.end(),
            [](const Key& a, const Key& b) { return a.parts() < b.parts(); });
  const auto twice = std::adjacent_find(
      keys.begin(), keys.end(), [](const Key& a, const Key& b) { return a.parts() == b.parts(); });
  if (twice == keys.end()) return {};
  return refuse(codes::repeated_tuple, "the tuple {} stands twice in one write", twice->quoted());
}

Result<std::vector<Tuple>> parse_deletes(const Changes& deletes) {
  std::vector<Tuple> tuples;
  tuples.reserve(deletes.keys.size());
  for (const Key& key : deletes.keys) {
    std::optional<Object> object = parse_object(key.object);
    std::optional<User> user = parse_user(key.user);
    if (object && user && !key.relation.empty()) {
      tuples.push_back({*std::move(object), std::string(key.relation), *std::move(user)});
    } else if (!deletes.ignore_conflicts) {
      return refuse(codes::write_failed,
                    "{}[{}]: cannot delete {}: it is malformed, so it does not exist", deletes_list,
                    tuples.size(), key.quoted());
    }
  }
  return tuples;
}

Result<bool> wants_higher_consistency(const Value& choice) {
  if (choice.is_null()) return false;
  if (const std::string* name = choice.string()) {
    if (*name == "HIGHER_CONSISTENCY") return true;
    if (*name == "MINIMIZE_LATENCY" || *name == "UNSPECIFIED") return false;
  } else if (const std::int64_t* number = choice.integer()) {
    constexpr std::int64_t minimize_latency = 100;
    constexpr std::int64_t higher_consistency = 200;
    if (*number == higher_consistency) return true;
    if (*number == minimize_latency || *number == 0) return false;
  }
  return refuse(codes::validation,
                "consistency must be UNSPECIFIED, MINIMIZE_LATENCY or HIGHER_CONSISTENCY, not {}",
                quote(choice.string() != nullptr ? *choice.string() : to_json(choice)));
}

bool fits_store_name(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
         is_space(c) || std::string_view(".-/^_&@").find(c) != std::string_view::npos;
}

}  // namespace

Result<RequestOptions> read_options(const Value& body) {
  KITH_ASSIGN(const std::string_view id, string_field(body, "authorization_model_id"));
  if (!id.empty() && !is_ulid(id)) {
    return refuse(codes::validation, "authorization_model_id must be a ULID, not {}", quote(id));
  }
  KITH_ASSIGN(const Value* consistency, any_field(body, "consistency"));
  KITH_ASSIGN(const bool higher, wants_higher_consistency(*consistency));
  return RequestOptions{std::string(id), higher};
}

Result<CheckRequest> read_check(const Value& body, const Model& model) {
  KITH_ASSIGN(const Value* json, message_field(body, "tuple_key"));
  if (json->is_null()) return refuse(codes::no_tuple_key, "tuple_key is missing");
  Result<Key> key = read_key(*json);
  if (!key) return at("tuple_key", std::move(key).error());
  KITH_ASSIGN(const std::vector<Key> keys, read_contextual_keys(body));

  Result<Tuple> tuple = resolve(*key, model, codes::validation);
  if (!tuple) return at("tuple_key", std::move(tuple).error());
  KITH_ASSIGN(auto contextual, admit_all(keys, contextual_list, model, codes::invalid_tuple));
  return CheckRequest{*std::move(tuple), std::move(contextual)};
}

Result<ListObjectsRequest> read_list_objects(const Value& body, const Model& model) {
  KITH_ASSIGN(const std::string_view type, string_field(body, "type"));
  KITH_ASSIGN(const std::string_view relation, string_field(body, "relation"));
  KITH_ASSIGN(const std::string_view user_text, string_field(body, "user"));
  KITH_TRY(check_type_name(type, codes::type_pattern));
  KITH_TRY(check_relation_name(relation, codes::validation));
  if (user_text.empty()) return refuse(codes::validation, "user is missing");
  KITH_TRY(check_user_size(user_text));
  KITH_ASSIGN(const std::vector<Key> keys, read_contextual_keys(body));

  KITH_ASSIGN(auto contextual, admit_all(keys, contextual_list, model, codes::invalid_tuple));
  const bool known_type = model.find(type) != nullptr;
  KITH_TRY(find_relation(model, type, relation,
                         known_type ? codes::relation_not_found : codes::type_not_found));
  KITH_ASSIGN(User user, resolve_user(user_text, model, codes::validation));
  return ListObjectsRequest{std::string(type), std::string(relation), std::move(user),
                            std::move(contextual)};
}

Result<WriteRequest> read_write(const Value& body, const Model& model) {
  KITH_ASSIGN(Changes writes, read_changes(body, "writes", writes_list, "on_duplicate"));
  KITH_ASSIGN(const Changes deletes, read_changes(body, "deletes", deletes_list, "on_missing"));
  const std::size_t count = writes.keys.size() + deletes.keys.size();
  if (count == 0) return refuse(codes::empty_write, "the request has no writes and no deletes");

  WriteRequest request{.ignore_duplicates = writes.ignore_conflicts,
                       .ignore_missing = deletes.ignore_conflicts};
  KITH_ASSIGN(request.writes, admit_all(writes.keys, writes_list, model, codes::validation));
  KITH_TRY(check_not_implicit(request.writes));
  KITH_TRY(check_deleted_users(deletes.keys));
  KITH_TRY(check_distinct(std::move(writes.keys), deletes.keys));
  if (count > limits::write_tuples) {
    return refuse(codes::over_limit, "the request has {} writes and deletes, and the limit is {}",
                  count, limits::write_tuples);
  }
  KITH_ASSIGN(request.deletes, parse_deletes(deletes));
  return request;
}

Result<std::string> read_store_name(const Value& body) {
  KITH_ASSIGN(const std::string_view name, string_field(body, "name"));
  if (name.size() < limits::store_name_min_characters ||
      name.size() > limits::store_name_max_characters ||
      !std::all_of(name.begin(), name.end(), fits_store_name)) {
    return refuse(codes::validation,
                  "the store name {} must be {} to {} ASCII letters, digits, spaces or any of "
                  ". - / ^ _ & @",
                  quote(name), limits::store_name_min_characters,
                  limits::store_name_max_characters);
  }
  return std::string(name);
}

}  // namespace kith::authz
