#pragma once

#include <absl/functional/function_ref.h>

#include <map>

#include "answers/evaluate.hpp"
#include "answers/evaluator/instance.hpp"
#include "query/plan/plan.hpp"

namespace kith::answers {

class Admissions;
struct Edit;

/// Runs one statement. Scans, loops and filters pass their elements on in batches, and stop when no
/// more are wanted; all else is evaluated whole. Its methods are spread over this folder.
class Evaluator {
 public:
  using Expr = query::typed::Expr;
  using Set = query::Set;
  using Elements = query::Elements;
  /// Takes a batch, which it may spoil, and says whether it wants more.
  using Sink = absl::FunctionRef<bool(Set&)>;

  Evaluator(const query::plan::Plan& plan, const World& world);
  ~Evaluator();

  /// Has that scan find only these.
  void restrict(const Expr& scan, const Records& objects);

  /// Appends.
  void evaluate(const Expr& expr, const Scope& scope, Set& out);
  /// Gives whether the sink still wants more.
  bool stream(const Expr& expr, const Scope& scope, Sink sink);

  /// Evaluates, level by level and in batches, all that `write` needs of these.
  void prepare(Elements elements, const query::Type& type);
  void write(const query::Datum& element, const query::Type& type, std::string& json);

 private:
  using Variable = query::typed::Variable;
  using Source = absl::FunctionRef<bool(const RecordSink&)>;
  class Selection;

  /// How many elements are read for, or passed on, at once.
  static constexpr std::size_t batch = 512;

  // evaluator.cpp
  void evaluate_anew(const Expr& expr, const Scope& scope, Set& out);
  /// Copies nothing that is already held; what is not goes into `room`.
  Elements view(const Expr& expr, const Scope& scope, Set& room);
  Set set_of(const Expr& expr, const Scope& scope);
  const Set& value_of(Variable variable, const Scope& scope);
  const Set& constant(const Expr& expr, const Scope& scope);
  Scope enter(const query::typed::With& node, const Expr& expr, const Scope& scope);
  bool stream_from(const Expr& expr, const Scope& scope, const Source* source, Sink sink);
  /// Whether it is a step of steps.cpp from what comes in batches.
  [[nodiscard]] static bool is_streamed_step(const Expr& expr);
  bool stream_step(const Expr& expr, const Scope& scope, const Source* source, Sink sink);
  void on(const query::typed::Literal& node, const Expr& expr, const Scope& scope, Set& out);
  void on(const query::typed::Parameter& node, const Expr& expr, const Scope& scope, Set& out);
  void on(const query::typed::Read& node, const Expr& expr, const Scope& scope, Set& out);
  void on(const query::typed::Scan& node, const Expr& expr, const Scope& scope, Set& out);
  void on(const query::typed::Select& node, const Expr& expr, const Scope& scope, Set& out);
  void on(const query::typed::With& node, const Expr& expr, const Scope& scope, Set& out);
  void on(const query::typed::Union& node, const Expr& expr, const Scope& scope, Set& out);
  void on(const query::typed::Coalesce& node, const Expr& expr, const Scope& scope, Set& out);
  void on(const query::typed::If& node, const Expr& expr, const Scope& scope, Set& out);
  template <class Step>
  void on(const Step& node, const Expr& expr, const Scope& scope, Set& out);

  // steps.cpp: each appends what it makes of `in`, which is of the type of the first operand.
  struct Input {
    Elements elements;
    const Expr& expr;
    const Scope& scope;
  };
  void apply(const query::typed::Property& node, const Input& in, Set& out);
  void apply(const query::typed::Id& node, const Input& in, Set& out);
  void apply(const query::typed::TypeOf& node, const Input& in, Set& out);
  void apply(const query::typed::TypeName& node, const Input& in, Set& out);
  void apply(const query::typed::Follow& node, const Input& in, Set& out);
  void apply(const query::typed::LinkProperty& node, const Input& in, Set& out);
  void apply(const query::typed::Computed& node, const Input& in, Set& out);
  void apply(const query::typed::Narrow& node, const Input& in, Set& out);
  void apply(const query::typed::Is& node, const Input& in, Set& out);
  void apply(const query::typed::Shaped& node, const Input& in, Set& out);
  void apply(const query::typed::Item& node, const Input& in, Set& out);
  void apply(const query::typed::Cast& node, const Input& in, Set& out);
  void apply(const query::typed::ToJson& node, const Input& in, Set& out);
  void apply(const query::typed::Distinct& node, const Input& in, Set& out);
  void apply(const query::typed::Lookup& node, const Input& in, Set& out);
  void apply(const query::typed::Ensure& node, const Input& in, Set& out);
  /// The commonest expression, a property of the object itself, needs no scope. Null for any other.
  [[nodiscard]] static const query::Pointer* own_property(const Expr& expr, Variable self,
                                                          const query::Object& object);
  void evaluate_element(const Instance& instance, std::size_t element, Set& out);
  const Set& element_of(const Instance& instance, std::size_t element);
  [[nodiscard]] static std::vector<Record*> records_of(Elements objects);

  // calls.cpp
  void on(const query::typed::Call& node, const Expr& expr, const Scope& scope, Set& out);
  void on(const query::typed::Pack& node, const Expr& expr, const Scope& scope, Set& out);
  void on(const query::typed::Allowed& node, const Expr& expr, const Scope& scope, Set& out);
  bool call_at_once(const std::string& name, const Expr& expr, const Scope& scope, Set& out);
  void combine(const Expr& expr, const Scope& scope, std::span<const query::Passing> passing,
               absl::FunctionRef<void(std::span<const Elements>)> each);

  // reads.cpp
  void prefetch(const Expr& key, Variable variable, Elements objects, const Scope& scope);
  void fetch(const query::plan::Fetch& needs, std::span<Record* const> records, const Scope& scope);
  bool stream_operand(const Expr& select, std::size_t at, const Scope& scope, const Source* source,
                      Sink sink);
  std::optional<Records> find(const query::plan::Access& access, const Scope& scope);
  Admissions& admissions();

  // selection.cpp
  bool select(const Expr& expr, const Scope& scope, const Source* source, Sink sink);

  // groups.cpp
  void on(const query::typed::Group& node, const Expr& expr, const Scope& scope, Set& out);

  // writes.cpp
  void on(const query::typed::Insert& node, const Expr& expr, const Scope& scope, Set& out);
  void on(const query::typed::Update& node, const Expr& expr, const Scope& scope, Set& out);
  void on(const query::typed::Delete& node, const Expr& expr, const Scope& scope, Set& out);
  Edit edit_of(const query::typed::Change& change, const Expr& value, const Scope& scope);

  // output.cpp
  void prepare_shape(Elements elements, const query::typed::Shape& shape);
  void write_object(const query::Datum& object, const query::Type& type, std::string& json);

  const query::plan::Plan& plan_;
  const World& world_;
  query::Circumstances circumstances_;
  const Expr* restricted_ = nullptr;
  const Records* restriction_ = nullptr;
  std::map<const Expr*, Set> constants_;
  /// The constants that `in` has looked into, sorted.
  std::map<const Expr*, Set> sorted_;
  std::unique_ptr<Admissions> admissions_;
  std::uint64_t free_objects_ = 0;
};

}  // namespace kith::answers
