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
  Factorer(Tree& tree, const Schema& schema, Scoping scoping, const std::function<void()>& tick)
      : tree_(tree),
        schema_(schema),
        tick_(tick),
        everywhere_(!scoping.simple || scoping.warn),
        warn_(scoping.warn) {}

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
      const bool own_scope = !everywhere_ && expr.parts[part].as<Shape>() != nullptr &&
                             expr.as<Shape>() == nullptr && is_path(under_shapes(expr.parts[part]));
      if (!own_scope && (place == Place::direct || place == Place::optional)) {
        below(expr.parts[part]);
      } else {
        in_scope(expr.parts[part]);
      }
    }
  }

  void in_select(Expr& expr) {
    auto& select = std::get<Select>(expr.node);
    const bool binds = is_path(under_shapes(expr.parts[select.loops.size()]));
    while ((binds || everywhere_) && add_loop(expr, warn_ && !binds)) {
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

  bool add_loop(Expr& expr, bool warn) {
    const std::vector<Reference> references = references_in(expr, tree_);
    Prefix all;
    for (const Reference& reference : references) {
      all.users.push_back(&reference);
      if (tick_) tick_();
    }
    const std::optional<Prefix> prefix = find_common(all);
    if (!prefix) return false;

    Expr source = prefix->direct_user()->prefix(prefix->length);
    const std::string text = text_of(source);
    for (const Reference* user : prefix->users) {
      if (user->in_write && !user->from_single) {
        reject(Fault::reference, user->path->span, "cannot reference correlated set {} here",
               quote(text));
      }
    }
    if (const Reference* culprit = splits_link(*prefix)) {
      source = at_most_one(
          std::move(source), culprit->path->span,
          fmt::format("reference to {} changes the interpretation of {} elsewhere in the query",
                      quote(text_of(*culprit->path)), quote(text)));
    } else if (warn) {
      const Span span = source.span;
      source = at_most_one(
          std::move(source), span,
          fmt::format("attempting to factor out {} here: the query means something else under "
                      "simple scoping; write a 'for' loop over it",
                      quote(text)));
    }
    Loop loop{tree_.declare(text), true};
    for (const Reference* user : prefix->users) {
      if (user->direct && !user->optional) loop.optional = false;
      if (user->bound >= prefix->length) continue;
      Expr& use = user->prefix(prefix->length);
      use = Expr{Read{loop.variable}, {}, use.span};
    }
    auto& loops = std::get<Select>(expr.node).loops;
    expr.parts.insert(expr.parts.begin() + std::ssize(loops), std::move(source));
    loops.push_back(loop);
    return true;
  }

  static Expr at_most_one(Expr source, Span span, std::string complaint) {
    Expr single{Single{std::move(complaint)}, {}, span};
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

  /// The clause that would put the loop around a link of its subject, which could then give an
  /// object several times; or null.
  [[nodiscard]] const Reference* splits_link(const Prefix& prefix) const {
    const Reference& direct = *prefix.direct_user();
    const auto after = std::span(direct.steps).subspan(prefix.length);
    if ((direct.from_single && prefix.length == 2) ||
        std::ranges::none_of(after, [&](const std::string& step) { return is_link(step); })) {
      return nullptr;
    }
    const Reference* culprit = nullptr;
    for (const Reference* user : prefix.users) {
      const bool goes_along =
          user->steps.size() > prefix.length && user->steps[prefix.length] == after[0];
      if (user->bound >= prefix.length || goes_along) continue;
      if (!user->in_clause) return nullptr;
      if (culprit == nullptr) culprit = user;
    }
    return culprit;
  }

  Tree& tree_;
  const Schema& schema_;
  const std::function<void()>& tick_;
  /// And not only where a subject is a path.
  bool everywhere_;
  bool warn_;
};

}  // namespace

void factor(Tree& tree, const Schema& schema, Scoping scoping, const std::function<void()>& tick) {
  Factorer(tree, schema, scoping, tick).in_scope(tree.root);
}

}  // namespace kith::query::scope
