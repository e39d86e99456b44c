#pragma once

#include <map>

#include "query/check/typed.hpp"
#include "query/scope/tree.hpp"

namespace kith::query::check {

using typed::Cardinality;
using typed::ExprPtr;

inline constexpr Cardinality exactly_one{true, false};
inline constexpr Cardinality at_most_one{false, false};
inline constexpr Cardinality any_number{false, true};

/// The same objects, without the shapes and links that they came by.
[[nodiscard]] Type bare(Type type);

/// Gives one statement its types. Its methods are spread over this folder, a file for each topic.
class Checker {
 public:
  /// With no `parameters`, the text is the schema's own.
  Checker(const Schema& schema, std::vector<typed::DeclaredParameter>* parameters,
          std::function<void()> tick = {})
      : schema_(schema), parameters_(parameters), tick_(std::move(tick)) {}

  ExprPtr statement(const syntax::Expr& written, Scoping scoping);

  /// A variable for one element of a type.
  ExprPtr element_of(const Type& type);

  /// Each takes an expression of the schema. `self` is what it is about, from `element_of`.
  ExprPtr alias(const Alias& alias, Span span);
  ExprPtr computed(const Pointer& pointer, const ExprPtr& self);
  ExprPtr default_of(const Pointer& pointer, const ExprPtr& self);
  ExprPtr rule(const Rule& rule, const ExprPtr& self);

 private:
  /// How a link is followed from several objects.
  enum class Edges : std::uint8_t { merged, each };

  // checker.cpp
  [[nodiscard]] scope::Tree scoped(const syntax::Expr& written, Scoping scoping,
                                   bool has_subject) const;
  ExprPtr check(const scope::Expr& expr);
  ExprPtr from_schema(const syntax::Expr& written, const ExprPtr& self, std::string_view name);
  ExprPtr make(typed::Expr::Node node, std::vector<ExprPtr> operands, Type type,
               Cardinality cardinality);
  /// For what gives one result for each element of its operand.
  ExprPtr map(typed::Expr::Node node, const ExprPtr& operand, Type type);
  ExprPtr retyped(const ExprPtr& expr, Type type, Cardinality cardinality);
  ExprPtr declare(const Type& type, Cardinality cardinality, ExprPtr source);
  typed::Variable bind_variable(scope::Variable name, const ExprPtr& source,
                                Cardinality cardinality);
  [[nodiscard]] static typed::Variable variable_of(const ExprPtr& read);
  ExprPtr on(const scope::Read& read, const scope::Expr& expr);
  ExprPtr on(const scope::Root& root, const scope::Expr& expr);
  ExprPtr on(const scope::Detached& detached, const scope::Expr& expr);
  ExprPtr on(const scope::Single& single, const scope::Expr& expr);

  // values.cpp
  ExprPtr coerce(const ExprPtr& expr, const Type& type);
  ExprPtr expect(const ExprPtr& expr, Kind kind, std::string_view what, Span span);
  ExprPtr unified(typed::Expr::Node node, std::vector<ExprPtr> operands, std::size_t first,
                  Cardinality cardinality, std::string_view what);
  ExprPtr union_of(std::vector<ExprPtr> sets);
  ExprPtr call(const std::string& name, std::vector<ExprPtr> arguments,
               const std::vector<std::string>& labels);
  ExprPtr allowed(std::vector<ExprPtr> arguments);
  ExprPtr parameter(const std::string& name, const scope::Cast& cast);
  ExprPtr ensured(ExprPtr value, const Type& type);
  ExprPtr on(const scope::Literal& literal, const scope::Expr& expr);
  [[noreturn]] ExprPtr on(const scope::Parameter& parameter, const scope::Expr& expr) const;
  ExprPtr on(const scope::Is& is, const scope::Expr& expr);
  ExprPtr on(const scope::Cast& cast, const scope::Expr& expr);
  ExprPtr on(const scope::Call& written, const scope::Expr& expr);
  ExprPtr on(const scope::Collection& collection, const scope::Expr& expr);
  ExprPtr on(const scope::If& choice, const scope::Expr& expr);

  // paths.cpp
  ExprPtr path(const scope::Expr& expr, Edges edges);
  ExprPtr forward(const ExprPtr& from, const std::string& name, Edges edges = Edges::merged);
  ExprPtr through(const ExprPtr& from, const std::vector<const Pointer*>& pointers, Edges edges);
  ExprPtr backward(const ExprPtr& from, const std::string& name, Edges edges);
  ExprPtr link_property(const ExprPtr& from, const std::string& name);
  ExprPtr shape_element(const ExprPtr& from, std::string_view name, Edges edges);
  ExprPtr for_each(const ExprPtr& from, const Type& as, const Pointer& pointer);
  ExprPtr merged(ExprPtr objects, const ExprPtr& from, Edges edges);
  ExprPtr tuple_item(const ExprPtr& from, const std::string& name);
  ExprPtr type_of(const ExprPtr& from);
  ExprPtr narrow(const ExprPtr& from, const Type& to);
  ExprPtr on(const scope::Step& step, const scope::Expr& expr);
  ExprPtr on(const scope::Intersection& intersection, const scope::Expr& expr);

  // shapes.cpp
  ExprPtr shaped(const ExprPtr& subject, typed::Variable self,
                 std::vector<typed::Element> elements);
  typed::Element element(const scope::Element& written, ExprPtr value, const Type& owner);
  void add_splat(const ExprPtr& objects, const Type& type, int depth,
                 std::vector<typed::Element>& elements);
  ExprPtr on(const scope::Shape& shape, const scope::Expr& expr);

  // statements.cpp
  ExprPtr clause(const scope::Expr& expr, std::string_view name, bool single);
  ExprPtr loop(const ExprPtr& source, const ExprPtr& variable, const ExprPtr& body);
  ExprPtr on(const scope::With& with, const scope::Expr& expr);
  ExprPtr on(const scope::Select& select, const scope::Expr& expr);
  ExprPtr on(const scope::Group& group, const scope::Expr& expr);

  // writes.cpp
  ExprPtr stored_objects(const scope::Expr& expr, std::string_view verb);
  ExprPtr assigned(const Pointer& pointer, const ExprPtr& value, Assignment assignment);
  typed::Change change(const Pointer& pointer, const ExprPtr& value, Assignment assignment);
  void add_shapes(const typed::Expr& objects, std::vector<const typed::Shape*>& shapes,
                  std::size_t& steps_left) const;
  ExprPtr on(const scope::Insert& insert, const scope::Expr& expr);
  ExprPtr on(const scope::Update& update, const scope::Expr& expr);
  ExprPtr on(const scope::Delete& removal, const scope::Expr& expr);

  const Schema& schema_;
  std::vector<typed::DeclaredParameter>* parameters_;
  std::function<void()> tick_;
  /// What stands for each variable of the tree that is being checked: nearly always a `Read`.
  std::map<scope::Variable, ExprPtr> variables_;
  /// By typed variable: the set that it takes its elements from, or null.
  std::vector<ExprPtr> sources_;
  std::map<const Alias*, ExprPtr> aliases_;
  /// The schema's expressions that are being checked, outermost first.
  std::vector<const syntax::Expr*> entered_;
  /// Of what is being checked.
  Span span_;
  std::size_t depth_ = 0;
  std::size_t parts_ = 0;
};

/// The pointer of that name in each of the type's members; none unless all have one.
[[nodiscard]] std::vector<const Pointer*> find_pointers(const Type& type, std::string_view name);

/// Whether no two of these objects have the same values of all those pointers.
[[nodiscard]] bool is_exclusive(const TypeSet& types, const std::vector<std::string>& pointers);

}  // namespace kith::query::check
