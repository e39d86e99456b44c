#include "query/scope/factor.hpp"

#include <algorithm>
#include <map>
#include <span>

#include "base/ids.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "query/scope/path.hpp"
#include "query/scope/references.hpp"

namespace kith::query::scope {
namespace {

/// The references that start with the same `length` steps.
struct Prefix {
  std::size_t length = 0;
  std::vector<const Reference*> users;

  /// Null if it has none.
  [[nodiscard]] const Reference* direct_user() const {
    const auto found = std::ranges::find_if(users, &Reference::direct);
    return found == users.end() ? nullptr : *found;
  }

  /// Whether it is the longest that some two have in common.
  [[nodiscard]] bool forks() const {
    const Reference* first = nullptr;
    for (const Reference* user : users) {
      if (user->bound >= length) continue;
      if (first != nullptr && (first->steps.size() == length || user->steps.size() == length ||
                               first->steps[length] != user->steps[length])) {
        return true;
      }
      if (first == nullptr) first = user;
    }
    return false;
  }

  /// Those that are one step longer, in the order in which they are first used.
  [[nodiscard]] std::vector<Prefix> longer() const {
    std::vector<Prefix> all;
    std::map<std::string_view, std::size_t> places;
    for (const Reference* user : users) {
      if (user->steps.size() == length) continue;
      const auto [place, added] = places.emplace(user->steps[length], all.size());
      if (added) all.push_back({length + 1, {}});
      all[place->second].users.push_back(user);
    }
    return all;
  }

  /// A link's property belongs to one edge, so a loop that needs it must know the edge's source.
  [[nodiscard]] bool needs_source() const {
    return std::ranges::any_of(users, [&](const Reference* user) {
      std::size_t at = length;
      while (at < user->steps.size() && user->steps[at].starts_with('[')) ++at;
      return at < user->steps.size() && user->steps[at].starts_with('@');
    });
  }
};

class Factorer {
 public:
  Factorer(Tree& tree, const Schema& schema, bool warn)
      : tree_(tree), schema_(schema), warn_(warn) {}

  void in_scope(Expr& expr) {
    if (expr.as<Select>() != nullptr) return in_select(expr);
    if (expr.parts.empty()) return;
    Expr select{Select{.element = tree_.declare()}, {}, expr.span};
    select.parts.push_back(std::move(expr));
    in_select(select);
    expr = std::move(select.parts.size() == 1 ? select.parts[0] : select);
  }

 private:
  /// Finds the scopes within what has been factored.
  void below(Expr& expr) {
    if (expr.as<Select>() != nullptr) return in_select(expr);
    for (std::size_t part = 0; part < expr.parts.size(); ++part) {
      const Place place = place_of(expr, part);
      if (place == Place::direct || place == Place::optional) {
        below(expr.parts[part]);
      } else {
        in_scope(expr.parts[part]);
      }
    }
  }

  void in_select(Expr& expr) {
    auto& select = std::get<Select>(expr.node);
    while (add_loop(expr)) {
      if (select.loops.size() > limits::query_depth) {
        reject(Fault::limit, expr.span, "more than {} paths are factored here",
               limits::query_depth);
      }
    }
    for (std::size_t part = 0; part < expr.parts.size(); ++part) {
      if (part == select.loops.size() && !select.aliased) {
        below(expr.parts[part]);
      } else {
        in_scope(expr.parts[part]);
      }
    }
  }

  /// The shortest that must be a loop, among this one and those that start with it.
  static std::optional<Prefix> find_common(const Prefix& prefix) {
    const Reference* direct = prefix.direct_user();
    if (direct == nullptr || prefix.users.size() < 2) return std::nullopt;
    const bool can_loop = prefix.length > (direct->from_single ? 1 : 0);
    if (can_loop && prefix.forks()) return prefix;
    for (const Prefix& next : prefix.longer()) {
      std::optional<Prefix> found = find_common(next);
      if (!found) continue;
      const bool is_source = found->length == next.length && found->needs_source();
      return can_loop && is_source ? prefix : found;
    }
    return std::nullopt;
  }

  bool add_loop(Expr& expr) {
    const std::vector<Reference> references = references_in(expr, tree_);
    Prefix all;
    for (const Reference& reference : references) all.users.push_back(&reference);
    const std::optional<Prefix> prefix = find_common(all);
    if (!prefix) return false;

    Expr source = prefix->direct_user()->prefix(prefix->length);
    const std::string text = text_of(source);
    check_correlation(*prefix, text);
    Loop loop{tree_.declare(text), true};
    for (const Reference* user : prefix->users) {
      if (user->direct && !user->optional) loop.optional = false;
      if (user->bound >= prefix->length) continue;
      Expr& use = user->prefix(prefix->length);
      use = Expr{Read{loop.variable}, {}, use.span};
    }
    if (warn_) source = forbidden(std::move(source), text);
    auto& loops = std::get<Select>(expr.node).loops;
    expr.parts.insert(expr.parts.begin() + std::ssize(loops), std::move(source));
    loops.push_back(loop);
    return true;
  }

  static Expr forbidden(Expr source, const std::string& text) {
    Expr single{Single{fmt::format("attempting to factor out {} here: the query means something "
                                   "else under simple scoping; write a 'for' loop over it",
                                   quote(text))},
                {},
                source.span};
    single.parts.push_back(std::move(source));
    return single;
  }

  [[nodiscard]] std::string text_of(const Expr& path) const {
    if (const Read* read = path.as<Read>()) return tree_.names[raw(read->variable)];
    return (is_step(path) ? text_of(path.parts[0]) : "") + step_text(path);
  }

  /// Types are not known yet, so a name is a link's if any type has such a link.
  [[nodiscard]] bool is_link(std::string_view step) const {
    if (step.starts_with(".<")) return true;
    return step.starts_with('.') && std::ranges::any_of(schema_.types, [&](const ObjectType& type) {
             const Pointer* pointer = type.find(step.substr(1));
             return pointer != nullptr && pointer->is_link();
           });
  }

  /// A loop may not go around a write. Nor may a clause put one around a link of its subject, which
  /// would then give an object several times.
  void check_correlation(const Prefix& prefix, const std::string& text) const {
    const Reference& direct = *prefix.direct_user();
    for (const Reference* user : prefix.users) {
      if (user->in_write && !user->from_single) {
        reject(Fault::reference, user->path->span, "cannot reference correlated set {} here",
               quote(text));
      }
    }
    if (direct.from_single && prefix.length == 2) return;
    const auto leaves_direct = [&](const Reference* user) {
      return user->steps.size() == prefix.length ||
             user->steps[prefix.length] != direct.steps[prefix.length];
    };
    const auto after = std::span(direct.steps).subspan(prefix.length);
    if (std::ranges::none_of(after, [&](const std::string& step) { return is_link(step); })) return;
    const Reference* culprit = nullptr;
    for (const Reference* user : prefix.users) {
      if (user->bound >= prefix.length || !leaves_direct(user)) continue;
      if (!user->in_clause) return;
      if (culprit == nullptr) culprit = user;
    }
    if (culprit == nullptr) return;
    reject(Fault::reference, culprit->path->span,
           "reference to {} changes the interpretation of {} elsewhere in the query",
           quote(text_of(*culprit->path)), quote(text));
  }

  Tree& tree_;
  const Schema& schema_;
  bool warn_;
};

}  // namespace

void factor(Tree& tree, const Schema& schema, bool warn) {
  Factorer(tree, schema, warn).in_scope(tree.root);
}

}  // namespace kith::query::scope
