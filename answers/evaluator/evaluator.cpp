#include "answers/evaluator/evaluator.hpp"

#include <absl/container/flat_hash_set.h>

#include <algorithm>

#include "answers/evaluator/admissions.hpp"

namespace kith::answers {
namespace {

namespace typed = query::typed;
using query::Set;

void append(Set& out, query::Elements elements) {
  out.insert(out.end(), elements.begin(), elements.end());
}

/// Gives a refusal that has no place that of the expression.
void located(const typed::Expr& expr, const auto& work) {
  try {
    work();
  } catch (query::Refusal& refusal) {
    if (refusal.span.empty()) refusal.span = expr.span;
    throw;
  }
}

/// A sink that takes everything.
auto into(Set& out) {
  return [&out](Set& more) {
    if (out.empty()) {
      out = std::move(more);
    } else {
      std::ranges::move(more, std::back_inserter(out));
    }
    return true;
  };
}

/// Whether it gives each object once, however many of its operand's elements lead there.
bool merges(const typed::Expr& expr) {
  const auto* follow = expr.as<typed::Follow>();
  return (follow && !follow->each_edge) || expr.as<typed::Distinct>() || expr.as<typed::TypeOf>();
}

}  // namespace

Evaluator::Evaluator(const query::plan::Plan& plan, const World& world)
    : plan_(plan),
      world_(world),
      circumstances_{world.started, [&world] { world.budget.tick(batch); }} {}

Evaluator::~Evaluator() = default;

void Evaluator::restrict(const Expr& scan, const Records& objects) {
  restricted_ = &scan;
  restriction_ = &objects;
}

bool Evaluator::is_streamed_step(const Expr& expr) {
  const auto is_step = [](const auto& node) {
    return requires(Evaluator& self, const Input& in, Set& out) { self.apply(node, in, out); };
  };
  if (expr.writes || expr.operands.empty() || !std::visit(is_step, expr.node)) return false;
  const Expr& operand = *expr.operands[0];
  return operand.as<typed::Scan>() || operand.as<typed::Select>() || operand.as<typed::With>() ||
         is_streamed_step(operand);
}

bool Evaluator::stream_step(const Expr& expr, const Scope& scope, const Source* source, Sink sink) {
  absl::flat_hash_set<NodeRef> seen;
  return stream_from(*expr.operands[0], scope, source, [&](Set& in) {
    Set made;
    const auto make = [&](const auto& node) {
      const Input input{in, expr, scope};
      if constexpr (requires { apply(node, input, made); }) apply(node, input, made);
    };
    located(expr, [&] { std::visit(make, expr.node); });
    if (merges(expr)) {
      const auto is_seen = [&](const query::Datum& one) {
        return !seen.insert(one.object().node).second;
      };
      made.erase(std::remove_if(made.begin(), made.end(), is_seen), made.end());
    }
    return made.empty() || sink(made);
  });
}

template <class Step>
void Evaluator::on(const Step& node, const Expr& expr, const Scope& scope, Set& out) {
  if (is_streamed_step(expr)) {
    stream_step(expr, scope, nullptr, into(out));
    return;
  }
  Set room;
  const Elements in = expr.operands.empty() ? Elements() : view(*expr.operands[0], scope, room);
  apply(node, {in, expr, scope}, out);
}

void Evaluator::evaluate(const Expr& expr, const Scope& scope, Set& out) {
  if (!plan_.constants.contains(&expr)) return evaluate_anew(expr, scope, out);
  const Set& elements = constant(expr, scope);
  append(out, elements);
  world_.budget.tick(1 + elements.size());
}

void Evaluator::evaluate_anew(const Expr& expr, const Scope& scope, Set& out) {
  world_.budget.descend();
  const std::size_t before = out.size();
  located(expr,
          [&] { std::visit([&](const auto& node) { on(node, expr, scope, out); }, expr.node); });
  world_.budget.tick(1 + out.size() - before);
}

const Set& Evaluator::constant(const Expr& expr, const Scope& scope) {
  if (const auto known = constants_.find(&expr); known != constants_.end()) return known->second;
  Set elements;
  evaluate_anew(expr, scope, elements);
  return constants_[&expr] = std::move(elements);
}

query::Elements Evaluator::view(const Expr& expr, const Scope& scope, Set& room) {
  if (const auto* read = expr.as<typed::Read>()) return value_of(read->variable, scope);
  if (const auto* literal = expr.as<typed::Literal>()) return literal->elements;
  if (plan_.constants.contains(&expr)) return constant(expr, scope);
  evaluate_anew(expr, scope, room);
  return room;
}

Set Evaluator::set_of(const Expr& expr, const Scope& scope) {
  Set elements;
  evaluate(expr, scope, elements);
  return elements;
}

const Set& Evaluator::value_of(Variable variable, const Scope& scope) {
  const Frame* frame = scope.get();
  while (frame->variable != variable) frame = frame->outer.get();
  if (frame->pending != nullptr) {
    frame->value = set_of(*frame->pending, frame->outer);
    frame->pending = nullptr;
  }
  return frame->value;
}

/// A write is made whether or not its result is used.
Scope Evaluator::enter(const typed::With& node, const Expr& expr, const Scope& scope) {
  const Expr& value = *expr.operands[0];
  if (value.writes) return with(scope, node.variable, set_of(value, scope));
  return std::make_shared<const Frame>(node.variable, scope, Set(), &value);
}

bool Evaluator::stream(const Expr& expr, const Scope& scope, Sink sink) {
  return stream_from(expr, scope, nullptr, sink);
}

/// `source` stands for the scan that `plan::filtered_operand` leads to.
bool Evaluator::stream_from(const Expr& expr, const Scope& scope, const Source* source, Sink sink) {
  world_.budget.descend();
  if (const auto* scan = expr.as<typed::Scan>()) {
    const RecordSink take = [&](Records& records) {
      Set objects;
      for (RecordPtr& record : records) {
        if (std::ranges::count(scan->types, record->type) > 0)
          objects.push_back(object_of({std::move(record)}));
      }
      return objects.empty() || sink(objects);
    };
    if (&expr != restricted_)
      return source ? (*source)(take) : world_.objects.scan(scan->types, take);
    Records records = *restriction_;
    return take(records);
  }
  if (!expr.writes && (source != nullptr || !plan_.constants.contains(&expr))) {
    if (expr.as<typed::Select>() != nullptr) return select(expr, scope, source, sink);
    if (const auto* node = expr.as<typed::With>())
      return stream_from(*expr.operands[1], enter(*node, expr, scope), source, sink);
    if (is_streamed_step(expr)) return stream_step(expr, scope, source, sink);
  }
  Set all = set_of(expr, scope);
  if (all.size() <= batch) return all.empty() || sink(all);
  for (auto next = all.begin(); next != all.end();) {
    const auto end = next + std::min<std::ptrdiff_t>(batch, all.end() - next);
    Set part(std::make_move_iterator(next), std::make_move_iterator(end));
    if (!sink(part)) return false;
    next = end;
  }
  return true;
}

void Evaluator::on(const typed::Literal& node, const Expr& /*expr*/, const Scope& /*scope*/,
                   Set& out) {
  append(out, node.elements);
}

void Evaluator::on(const typed::Parameter& node, const Expr& /*expr*/, const Scope& /*scope*/,
                   Set& out) {
  append(out, world_.parameters[node.index]);
}

void Evaluator::on(const typed::Read& node, const Expr& /*expr*/, const Scope& scope, Set& out) {
  append(out, value_of(node.variable, scope));
}

void Evaluator::on(const typed::Scan& /*node*/, const Expr& expr, const Scope& scope, Set& out) {
  stream(expr, scope, into(out));
}

void Evaluator::on(const typed::Select& /*node*/, const Expr& expr, const Scope& scope, Set& out) {
  select(expr, scope, nullptr, into(out));
}

void Evaluator::on(const typed::With& node, const Expr& expr, const Scope& scope, Set& out) {
  evaluate(*expr.operands[1], enter(node, expr, scope), out);
}

void Evaluator::on(const typed::Union& /*node*/, const Expr& expr, const Scope& scope, Set& out) {
  for (const typed::ExprPtr& operand : expr.operands) evaluate(*operand, scope, out);
}

void Evaluator::on(const typed::Coalesce& /*node*/, const Expr& expr, const Scope& scope,
                   Set& out) {
  const std::size_t before = out.size();
  evaluate(*expr.operands[0], scope, out);
  if (out.size() == before) evaluate(*expr.operands[1], scope, out);
}

void Evaluator::on(const typed::If& /*node*/, const Expr& expr, const Scope& scope, Set& out) {
  Set room;
  for (const query::Datum& condition : view(*expr.operands[0], scope, room))
    evaluate(*expr.operands[condition.boolean() ? 1 : 2], scope, out);
}

}  // namespace kith::answers
