#include <algorithm>

#include "answers/evaluator/evaluator.hpp"
#include "answers/evaluator/projection.hpp"

namespace kith::answers {

namespace typed = query::typed;
using query::Datum;

/// One evaluation of a select.
class Evaluator::Selection {
 public:
  Selection(Evaluator& evaluator, const Expr& expr, const Source* source, Sink sink)
      : evaluator_(evaluator),
        expr_(expr),
        select_(std::get<typed::Select>(expr.node)),
        source_(source),
        sink_(sink) {}

  bool run(const Scope& scope) {
    if (select_.has_offset) skip_ = count(select_.offset_at(), "offset", scope).value_or(0);
    if (select_.has_limit) left_ = count(select_.limit_at(), "limit", scope).value_or(left_);
    if (left_ > 0 || expr_.writes) loop(0, scope);
    if (!rows_.empty()) {
      passed_.reserve(std::min(rows_.size(), batch));
      for (Row* row : sorted_rows()) pass(std::move(row->element));
    }
    flush();
    return wanted_;
  }

 private:
  struct Row {
    Datum element;
    absl::InlinedVector<std::optional<Datum>, 1> keys{};
  };

  [[nodiscard]] const Expr& operand(std::size_t at) const { return *expr_.operands[at]; }
  /// Writes are made whatever becomes of their results.
  [[nodiscard]] bool goes_on() const { return expr_.writes || (wanted_ && left_ > 0); }

  std::optional<std::size_t> count(std::size_t at, std::string_view clause, const Scope& scope) {
    const Set value = evaluator_.set_of(operand(at), scope);
    if (value.empty()) return std::nullopt;
    if (value[0].integer() < 0)
      reject(query::Fault::value, operand(at).span, "'{}' must not be negative", clause);
    return static_cast<std::size_t>(value[0].integer());
  }

  void loop(std::size_t at, const Scope& scope) {
    if (at == select_.loops.size()) {
      evaluator_.stream_operand(expr_, at, scope, source_, [&](Set& elements) {
        take(elements, scope);
        return goes_on();
      });
      return;
    }
    const typed::Loop& each = select_.loops[at];
    bool any = false;
    evaluator_.stream_operand(expr_, at, scope, nullptr, [&](Set& elements) {
      any = true;
      evaluator_.prefetch(operand(at), each.variable, elements, scope);
      for (std::size_t i = 0; i < elements.size() && goes_on(); ++i)
        loop(at + 1, with(scope, each.variable, std::move(elements[i])));
      return goes_on();
    });
    if (!any && each.optional) loop(at + 1, with(scope, each.variable, Set()));
  }

  bool passes(const Datum& element, const Scope& scope) {
    const Set answers =
        evaluator_.set_of(operand(select_.filter_at()), with(scope, select_.element, element));
    return std::ranges::any_of(answers, &Datum::boolean);
  }

  void take(Set& elements, const Scope& scope) {
    if (select_.has_filter)
      evaluator_.prefetch(operand(select_.filter_at()), select_.element, elements, scope);
    const std::size_t kept_before = rows_.size();
    if (!select_.order.empty() && rows_.empty()) rows_.reserve(elements.size());
    for (Datum& element : elements) {
      if (!goes_on()) break;
      if (select_.has_filter && !passes(element, scope)) continue;
      if (select_.order.empty()) {
        pass(std::move(element));
      } else {
        rows_.emplace_back(std::move(element));
      }
    }
    if (rows_.size() > kept_before) add_keys(std::span(rows_).subspan(kept_before), scope);
    // A sink that wants few should not wait for a batch to fill during a long scan.
    if (select_.loops.empty()) flush();
  }

  void add_keys(std::span<Row> rows, const Scope& scope) {
    for (std::size_t at = select_.order_at(); at < select_.offset_at(); ++at) {
      if (evaluator_.plan_.fetches.contains(std::pair(&operand(at), select_.element))) {
        Set elements;
        for (const Row& row : rows) elements.push_back(row.element);
        evaluator_.prefetch(operand(at), select_.element, elements, scope);
      }
      for (Row& row : rows) {
        Set key;
        const auto* object = std::get_if<query::Object>(&row.element.value);
        if (const auto* property =
                object ? own_property(operand(at), select_.element, *object) : nullptr) {
          read_property(*Instance::of(row.element).reached.record, *property, key);
        } else {
          evaluator_.evaluate(operand(at), with(scope, select_.element, row.element), key);
        }
        if (key.empty()) {
          row.keys.emplace_back();
        } else {
          row.keys.emplace_back(std::move(key[0]));
        }
      }
    }
    if (rows_.size() > 2 * batch && rows_.size() / 2 > left_ && rows_.size() / 2 - left_ > skip_) {
      std::vector<Row> best;
      for (Row* row : sorted_rows()) {
        if (best.size() < skip_ + left_) best.push_back(std::move(*row));
      }
      rows_ = std::move(best);
    }
  }

  [[nodiscard]] bool is_before(const Row& left, const Row& right) const {
    evaluator_.world_.budget.tick();
    for (std::size_t i = 0; i < select_.order.size(); ++i) {
      const std::optional<Datum>& ours = left.keys[i];
      const std::optional<Datum>& theirs = right.keys[i];
      const auto order =
          order_of(ours ? &*ours : nullptr, theirs ? &*theirs : nullptr, select_.order[i]);
      if (order != 0) return order < 0;
    }
    return &left < &right;
  }

  /// The rows stay where they are, since moving one costs more than comparing two.
  absl::InlinedVector<Row*, 16> sorted_rows() {
    absl::InlinedVector<Row*, 16> sorted;
    sorted.reserve(rows_.size());
    for (Row& row : rows_) sorted.push_back(&row);
    std::ranges::sort(sorted,
                      [&](const Row* left, const Row* right) { return is_before(*left, *right); });
    return sorted;
  }

  void pass(Datum&& element) {
    if (skip_ > 0) {
      --skip_;
    } else if (left_ > 0) {
      --left_;
      passed_.push_back(std::move(element));
      if (passed_.size() >= batch) flush();
    }
  }

  void flush() {
    if (wanted_ && !passed_.empty()) wanted_ = sink_(passed_);
    passed_.clear();
  }

  Evaluator& evaluator_;
  const Expr& expr_;
  const typed::Select& select_;
  const Source* source_;
  Sink sink_;
  bool wanted_ = true;
  std::size_t skip_ = 0;
  std::size_t left_ = SIZE_MAX;
  std::vector<Row> rows_;
  Set passed_;
};

bool Evaluator::select(const Expr& expr, const Scope& scope, const Source* source, Sink sink) {
  return Selection(*this, expr, source, sink).run(scope);
}

}  // namespace kith::answers
