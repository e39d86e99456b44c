#include "base/letter_case.hpp"
#include "base/text.hpp"
#include "query/schema/declarations.hpp"
#include "query/syntax/grammar.hpp"

namespace kith::query::sdl {
namespace {

using syntax::Reader;
using Sort = Declaration::Sort;

/// Most keywords are also good names for pointers, as in `index: int64`.
bool at_keyword(Reader& in, std::string_view word) {
  return in.at(word) && !in.at_any({":", "->", ":=", "{", "extending", ";"}, 1);
}

bool accept_keyword(Reader& in, std::string_view word) {
  return at_keyword(in, word) && in.accept(word);
}

void allow_if(bool allowed, Reader& in, const Declaration& owner, std::string_view what) {
  if (allowed) return;
  reject(Fault::schema, in.peek().span, "{} cannot have {}", name_of(owner.sort), what);
}

template <class Slot, class Value>
void set_once(Slot& slot, Value value, Span place, std::string_view what) {
  if (slot) reject(Fault::schema, place, "{} is given twice", quote(what));
  slot = std::move(value);
}

Declaration read_pointer(Reader& in) {
  in.spend_bytes(sizeof(Declaration));
  Declaration pointer{.sort = Sort::pointer, .overloaded = accept_keyword(in, "overloaded")};
  if (at_keyword(in, "required") || at_keyword(in, "optional")) {
    pointer.presence = in.take().key == "required" ? Presence::required : Presence::optional;
  }
  if (at_keyword(in, "multi") || at_keyword(in, "single")) {
    pointer.plurality = in.take().key == "multi" ? Plurality::multi : Plurality::single;
  }
  if (at_keyword(in, "link") || at_keyword(in, "property")) {
    pointer.sort = in.take().key == "link" ? Sort::link : Sort::property;
  }
  pointer.span = in.peek().span;
  pointer.name = in.pointer_name();
  if (in.accept(":=")) {
    pointer.value = syntax::statement_or_expression(in);
    read_end(in);
    return pointer;
  }
  read_bases(in, pointer);
  if (in.accept(":") || in.accept("->")) {
    pointer.target = syntax::type(in);
  } else if (!in.at_any({"{", ";", "}"})) {
    in.expected("':' or ':='");
  }
  read_body(in, pointer);
  return pointer;
}

Pointer::Splat read_splat(Reader& in) {
  const Span place = in.peek().span;
  const std::string strategy = lower_case(read_string(in));
  if (strategy == "explicit") return Pointer::Splat::never;
  if (strategy == "implicit") return Pointer::Splat::always;
  if (strategy == "default") return Pointer::Splat::usual;
  reject(Fault::schema, place, "splat_strategy is 'Default', 'Explicit' or 'Implicit'");
}

void read_setting(Reader& in, Declaration& pointer) {
  const Span place = in.peek().span;
  const std::string name = lower_case(in.name());
  in.expect(":=");
  if (name == "default") {
    set_once(pointer.default_value, syntax::statement_or_expression(in), place, name);
  } else if (name == "readonly") {
    if (!in.at_any({"true", "false"})) in.expected("'true' or 'false'");
    set_once(pointer.readonly, in.take().key == "true", place, name);
  } else if (name == "splat_strategy") {
    set_once(pointer.splat, read_splat(in), place, name);
  } else {
    reject(Fault::schema, place,
           "{} is not default, readonly or splat_strategy; a computed link property begins with "
           "'property'",
           quote(in.text_of(place)));
  }
  read_end(in);
}

void read_deletion_policy(Reader& in, Declaration& link) {
  const Span place = in.take().span;
  const bool of_source = in.accept("source");
  if (!of_source) in.expect("target");
  in.expect("delete");
  if (of_source) {
    if (in.at("delete")) in.unsupported("'on source delete delete target'");
    in.expect("allow");
  } else {
    if (in.at("deferred")) in.unsupported("'deferred restrict'");
    auto policy = Pointer::Orphaned::restrict;
    if (in.accept("allow")) {
      policy = Pointer::Orphaned::allow;
    } else if (in.accept("delete")) {
      in.expect("source");
      policy = Pointer::Orphaned::delete_source;
    } else if (!in.accept("restrict")) {
      in.expected("'restrict', 'allow' or 'delete source'");
    }
    set_once(link.on_target_delete, policy, place, "on target delete");
  }
  read_end(in);
}

void refuse_features(Reader& in) {
  if (in.at("access") && in.at("policy", 1)) in.unsupported("access policies");
  if (at_keyword(in, "trigger")) in.unsupported("triggers");
  if (at_keyword(in, "rewrite")) in.unsupported("rewrites");
  if (in.at("deferred") && in.at("index", 1)) in.unsupported("deferred indexes");
}

void read_member(Reader& in, Declaration& owner) {
  refuse_features(in);
  const bool is_object = owner.sort == Sort::object;
  const bool may_be_link = owner.sort == Sort::link || owner.sort == Sort::pointer;
  if (at_keyword(in, "annotation")) {
    owner.annotations.push_back(read_annotation(in));
  } else if (at_keyword(in, "constraint") || at_keyword(in, "delegated")) {
    allow_if(owner.sort != Sort::alias && owner.sort != Sort::annotation, in, owner, "constraints");
    read_constraint(in, owner);
  } else if (at_keyword(in, "index")) {
    allow_if(is_object || may_be_link, in, owner, "indexes");
    read_index(in, owner);
  } else if (at_keyword(in, "using")) {
    allow_if(owner.sort == Sort::alias || (owner.is_pointer() && !owner.is_abstract), in, owner,
             owner.is_abstract ? "'using' if it is abstract" : "'using'");
    const Span place = in.take().span;
    set_once(owner.value, read_parenthesised(in), place, "using");
    read_end(in);
  } else if (owner.is_pointer() && in.at("extending")) {
    read_bases(in, owner);
    read_end(in);
  } else if (at_keyword(in, "on")) {
    allow_if(may_be_link, in, owner, "a deletion policy");
    read_deletion_policy(in, owner);
  } else if (!is_object && in.at(":=", 1)) {
    allow_if(owner.is_pointer(), in, owner, "the setting " + quote(in.peek().text));
    read_setting(in, owner);
  } else {
    allow_if(is_object || may_be_link, in, owner, "properties or links");
    owner.pointers.push_back(read_pointer(in));
  }
}

}  // namespace

void read_body(Reader& in, Declaration& owner) {
  if (in.at("{")) {
    read_block(in, [&] { read_member(in, owner); });
  } else {
    read_end(in);
  }
}

}  // namespace kith::query::sdl
