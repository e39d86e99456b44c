#include "authz/model_json.hpp"

#include <array>
#include <map>

#include "authz/codes.hpp"
#include "authz/fields.hpp"
#include "authz/model_rules.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"

namespace kith::authz {
namespace {

using Kind = Rewrite::Kind;
using KindsByRelation = std::map<std::string_view, std::vector<UserKind>>;

// Five levels lead to a rewrite, a leaf takes two more, and the rest is for what holds the model.
static_assert(3 * limits::rewrite_depth + 16 <= limits::value_depth);

constexpr std::array<std::pair<std::string_view, Kind>, 6> rewrite_fields{{
    {"this", Kind::direct},
    {"computed_userset", Kind::computed},
    {"tuple_to_userset", Kind::tuple_to_userset},
    {"union", Kind::any},
    {"intersection", Kind::all},
    {"difference", Kind::but_not},
}};

Result<const Value*> required_message(const Value& message, std::string_view name,
                                      const char* code) {
  KITH_ASSIGN(const Value* field, message_field(message, name));
  if (field->is_null()) return refuse(code, "{} is missing", name);
  return field;
}

Result<std::string> read_reference(const Value& json) {
  KITH_ASSIGN(const std::string_view relation, string_field(json, "relation"));
  // OpenFGA counts bytes here, though it counts characters where the relation is defined.
  if (relation.size() > limits::relation_name_characters) {
    return refuse(codes::relation_too_long, "the relation name {} is longer than {} bytes",
                  quote(relation), limits::relation_name_characters);
  }
  return std::string(relation);
}

Result<Rewrite> read_rewrite(const Value& json);

Result<Rewrite> read_tuple_to_userset(const Value& json) {
  Rewrite rewrite{Kind::tuple_to_userset};
  KITH_ASSIGN(const Value* tupleset, required_message(json, "tupleset", codes::validation));
  KITH_ASSIGN(const Value* computed, required_message(json, "computed_userset", codes::validation));
  KITH_ASSIGN(rewrite.tupleset, read_reference(*tupleset));
  KITH_ASSIGN(rewrite.relation, read_reference(*computed));
  return rewrite;
}

Result<Rewrite> read_difference(const Value& json) {
  Rewrite rewrite{Kind::but_not};
  KITH_ASSIGN(const Value* base, required_message(json, "base", codes::no_base));
  KITH_ASSIGN(const Value* subtract, required_message(json, "subtract", codes::no_subtract));
  KITH_ASSIGN(rewrite.operands.emplace_back(), read_rewrite(*base));
  KITH_ASSIGN(rewrite.operands.emplace_back(), read_rewrite(*subtract));
  return rewrite;
}

Result<Rewrite> read_rewrite_of_kind(Kind kind, const Value& json) {
  if (kind == Kind::tuple_to_userset) return read_tuple_to_userset(json);
  if (kind == Kind::but_not) return read_difference(json);
  Rewrite rewrite{kind};
  if (kind == Kind::computed) {
    KITH_ASSIGN(rewrite.relation, read_reference(json));
  } else if (kind != Kind::direct) {
    KITH_ASSIGN(const auto children, messages_field(json, "child"));
    for (const Value& child : children) {
      KITH_ASSIGN(rewrite.operands.emplace_back(), read_rewrite(child));
    }
  }
  return rewrite;
}

Result<Rewrite> read_rewrite(const Value& json) {
  const Value* chosen = nullptr;
  Kind chosen_kind = Kind::direct;
  for (const auto& [name, kind] : rewrite_fields) {
    KITH_ASSIGN(const Value* field, message_field(json, name));
    if (field->is_null()) continue;
    if (chosen != nullptr) {
      return refuse(codes::validation, "a rewrite has {} beside another definition", name);
    }
    chosen = field;
    chosen_kind = kind;
  }
  if (chosen == nullptr) {
    return refuse(codes::invalid_model,
                  "a rewrite needs one of this, computedUserset, tupleToUserset, union, "
                  "intersection and difference");
  }
  return read_rewrite_of_kind(chosen_kind, *chosen);
}

Result<std::vector<UserKind>> read_user_kinds(const Value& metadata) {
  KITH_ASSIGN(const auto items, messages_field(metadata, "directly_related_user_types"));
  std::vector<UserKind> kinds;
  for (const Value& item : items) {
    KITH_ASSIGN(const std::string_view type, string_field(item, "type"));
    KITH_ASSIGN(const std::string_view relation, string_field(item, "relation"));
    KITH_ASSIGN(const Value* wildcard, message_field(item, "wildcard"));
    KITH_ASSIGN(const std::string_view condition, string_field(item, "condition"));
    if (!relation.empty() && !wildcard->is_null()) {
      return refuse(codes::validation, "the user type {} has both a relation and a wildcard",
                    quote(type));
    }
    if (!condition.empty()) {
      return refuse(codes::invalid_model,
                    "the user type {} has the condition {}, and conditions are not supported",
                    quote(type), quote(condition));
    }
    kinds.push_back({std::string(type), std::string(relation), !wildcard->is_null()});
  }
  return kinds;
}

/// The rest of the metadata only says which module a definition came from, and is not kept.
Result<KindsByRelation> read_metadata(const Value& type) {
  KITH_ASSIGN(const Value* metadata, message_field(type, "metadata"));
  KITH_ASSIGN(const auto relations, map_field(*metadata, "relations"));
  KindsByRelation by_relation;
  for (const auto& [name, json] : relations) {
    Result<std::vector<UserKind>> kinds = read_user_kinds(json);
    if (!kinds) return at("metadata of relation " + quote(name), std::move(kinds).error());
    if (!by_relation.emplace(name, *std::move(kinds)).second) {
      return refuse(codes::validation, "the metadata of relation {} is given twice", quote(name));
    }
  }
  return by_relation;
}

Result<Type> read_type(const Value& json) {
  Type type;
  KITH_ASSIGN(type.name, string_field(json, "type"));
  KITH_ASSIGN(const auto relations, map_field(json, "relations"));
  KITH_ASSIGN(KindsByRelation kinds, read_metadata(json));
  for (const auto& [name, definition] : relations) {
    Result<Rewrite> rewrite = read_rewrite(definition);
    if (!rewrite) return at("relation " + quote(name), std::move(rewrite).error());
    type.relations.push_back({name, *std::move(rewrite), std::exchange(kinds[name], {})});
  }
  return type;
}

/// An object of one member, without the copy that an initializer list makes.
Value wrap(std::string_view name, Value value) {
  Value::Object object;
  object.emplace_back(name, std::move(value));
  return object;
}

Value write_reference(const std::string& relation) {
  return Value::Object{{"object", ""}, {"relation", relation}};
}

Value write_rewrite(const Rewrite& rewrite) {
  if (rewrite.kind == Kind::direct) return wrap("this", Value::Object{});
  if (rewrite.kind == Kind::computed) {
    return wrap("computedUserset", write_reference(rewrite.relation));
  }
  if (rewrite.kind == Kind::tuple_to_userset) {
    Value parts = wrap("tupleset", write_reference(rewrite.tupleset));
    parts.set("computedUserset", write_reference(rewrite.relation));
    return wrap("tupleToUserset", std::move(parts));
  }
  if (rewrite.kind == Kind::but_not) {
    Value sides = wrap("base", write_rewrite(rewrite.operands.front()));
    sides.set("subtract", write_rewrite(rewrite.operands.back()));
    return wrap("difference", std::move(sides));
  }
  Value::Array children;
  for (const Rewrite& operand : rewrite.operands) children.push_back(write_rewrite(operand));
  return wrap(rewrite.kind == Kind::any ? "union" : "intersection",
              wrap("child", std::move(children)));
}

Value write_metadata(std::string_view name, Value content) {
  Value metadata = wrap(name, std::move(content));
  metadata.set("module", "");
  metadata.set("source_info", nullptr);
  return metadata;
}

Value write_user_kinds(const Relation& relation) {
  Value::Array kinds;
  for (const UserKind& kind : relation.assignable) {
    Value& json = kinds.emplace_back(wrap("type", kind.type));
    if (!kind.relation.empty()) json.set("relation", kind.relation);
    if (kind.wildcard) json.set("wildcard", Value::Object{});
    json.set("condition", "");
  }
  return write_metadata("directly_related_user_types", std::move(kinds));
}

Value write_type(const Type& type) {
  Value::Object rewrites;
  Value::Object kinds;
  for (const Relation& relation : type.relations) {
    rewrites.emplace_back(relation.name, write_rewrite(relation.rewrite));
    kinds.emplace_back(relation.name, write_user_kinds(relation));
  }
  Value json = wrap("type", type.name);
  json.set("relations", std::move(rewrites));
  json.set("metadata",
           type.relations.empty() ? Value() : write_metadata("relations", std::move(kinds)));
  return json;
}

}  // namespace

Result<Model> read_model(const Value& json) {
  KITH_ASSIGN(const auto conditions, map_field(json, "conditions"));
  if (!conditions.empty()) {
    return refuse(codes::invalid_model,
                  "the model defines the condition {}, and conditions are not supported",
                  quote(conditions.front().first));
  }

  Model model;
  KITH_ASSIGN(model.schema_version, string_field(json, "schema_version"));
  KITH_ASSIGN(const auto definitions, messages_field(json, "type_definitions"));
  for (const Value& definition : definitions) {
    Result<Type> type = read_type(definition);
    if (!type) return at_item("type_definitions", model.types.size(), std::move(type).error());
    model.types.push_back(*std::move(type));
  }
  if (auto fault = find_fault(model, ModelRules{})) return Failure(std::move(fault->error));
  return model;
}

Value write_model(const Model& model) {
  Value::Array types;
  for (const Type& type : model.types) types.push_back(write_type(type));
  Value json = wrap("schema_version", model.schema_version);
  json.set("type_definitions", std::move(types));
  json.set("conditions", Value::Object{});
  return json;
}

}  // namespace kith::authz
