#include "query/schema/lineage.hpp"

#include <algorithm>
#include <span>

#include "base/limits.hpp"
#include "base/text.hpp"

namespace kith::query::sdl {
namespace {

using Sort = Declaration::Sort;

void check_ancestors(std::size_t count, const Declaration& declared) {
  if (count > limits::query_depth) {
    reject(Fault::limit, declared.span, "{} is in a line of more than {} ancestors",
           quote(declared.name), limits::query_depth);
  }
}

bool is_root(std::string_view name) {
  name = without_module(name, "std");
  return name == "Object" || name == "BaseObject";
}

/// Keeps the order within each of the lines.
Line merged(const Declaration& declared, std::vector<std::span<const Declaration* const>> lines) {
  std::map<const Declaration*, std::size_t> waiting;
  for (const auto line : lines) {
    for (std::size_t at = 1; at < line.size(); ++at) ++waiting[line[at]];
  }
  Line all{&declared};
  while (true) {
    std::erase_if(lines, [](auto line) { return line.empty(); });
    if (lines.empty()) return all;
    const auto free = std::ranges::find_if(lines, [&](auto line) { return waiting[line[0]] == 0; });
    if (free == lines.end()) {
      reject(Fault::schema, declared.span,
             "the bases of {} are in no consistent order; name each before those that it extends",
             quote(declared.name));
    }
    check_ancestors(all.size(), declared);
    all.push_back(free->front());
    for (auto& line : lines) {
      if (line[0] != all.back()) continue;
      line = line.subspan(1);
      if (!line.empty()) --waiting[line[0]];
    }
  }
}

}  // namespace

Lineage::Lineage(const std::vector<Declaration>& declarations) {
  for (const Declaration& declared : declarations) {
    if (!by_name_.emplace(declared.name, &declared).second) {
      reject(Fault::schema, declared.span, "{} is declared twice", quote(declared.name));
    }
  }
}

const Declaration* Lineage::find(std::string_view name) const {
  const auto found = by_name_.find(without_module(name, "default"));
  return found == by_name_.end() ? nullptr : found->second;
}

Line Lineage::bases_of(const Declaration& declared) const {
  check_ancestors(declared.bases.size(), declared);
  Line bases;
  for (const syntax::TypeExpr& written : declared.bases) {
    const Declaration* base = find(written.name);
    if (base == nullptr && declared.sort == Sort::scalar) continue;
    if (written.kind != syntax::TypeExpr::Kind::named || !written.items.empty()) {
      reject(Fault::schema, written.span, "what {} extends must be a name", quote(declared.name));
    }
    if (base == nullptr && declared.sort == Sort::object && is_root(written.name)) continue;
    if (base == nullptr && !builtin_scalar(written.name)) {
      reject(Fault::reference, written.span, "{} is not declared", quote(written.name));
    }
    const Sort sort = base == nullptr ? Sort::scalar : base->sort;
    if (base == nullptr ||
        (sort != declared.sort && !(declared.sort == Sort::pointer && base->is_pointer()))) {
      reject(Fault::schema, written.span, "{} cannot extend {}, which is {}",
             name_of(declared.sort), quote(written.name), name_of(sort));
    }
    if (std::ranges::count(bases, base) > 0) {
      reject(Fault::schema, written.span, "{} is extended twice", quote(written.name));
    }
    bases.push_back(base);
  }
  return bases;
}

const Line& Lineage::line_of(const Declaration& declared) {
  const auto [entry, added] = lines_.try_emplace(&declared);
  Line& line = entry->second;
  if (!added) {
    if (line.empty())
      reject(Fault::schema, declared.span, "{} extends itself", quote(declared.name));
    return line;
  }
  check_ancestors(depth_++, declared);
  const Line bases = bases_of(declared);
  std::vector<std::span<const Declaration* const>> lines;
  for (const Declaration* base : bases) {
    lines.emplace_back(line_of(*base));
    spend(lines.back().size_bytes(), declared.span);
  }
  lines.emplace_back(bases);
  --depth_;
  line = merged(declared, std::move(lines));
  return line;
}

void Lineage::spend(std::size_t bytes, Span place) {
  bytes_ += bytes;
  if (bytes_ / sizeof(syntax::Expr) > limits::query_parts) {
    reject(Fault::limit, place, "with all that is inherited, the schema has more than {} parts",
           limits::query_parts);
  }
}

}  // namespace kith::query::sdl
