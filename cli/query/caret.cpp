#include "cli/query/caret.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "cli/query/glyphs.hpp"

namespace kith::cli {
namespace {

constexpr std::string_view cut = "...";
constexpr std::size_t fewest_columns = 20;
constexpr std::size_t tab_columns = 4;

struct Cell {
  std::string shown;
  std::size_t columns = 0;
  /// The offset in the text of the byte after it.
  std::size_t end = 0;
};

/// Tabs become spaces, so that the carets stand right whatever the terminal's tab stops are.
std::vector<Cell> to_cells(std::string_view text, std::size_t at, std::size_t line_end) {
  std::vector<Cell> cells;
  while (at < line_end) {
    const Glyph glyph = first_glyph(text.substr(at));
    std::string shown(text.substr(at, glyph.bytes));
    if (glyph.code == '\t') {
      shown.assign(tab_columns, ' ');
    } else if (glyph.is_control() || glyph.code == U'\uFFFD') {
      shown = "\uFFFD";
    }
    at += glyph.bytes;
    const std::size_t columns = columns_of(shown);
    cells.push_back({std::move(shown), columns, at});
  }
  return cells;
}

}  // namespace

std::string underline(std::string_view text, std::size_t begin, std::size_t end,
                      std::size_t columns) {
  begin = std::min(begin, text.size());
  const std::size_t line_start = text.substr(0, begin).rfind('\n') + 1;
  std::size_t line_end = std::min(text.find('\n', begin), text.size());
  if (line_end > line_start && text[line_end - 1] == '\r') --line_end;
  const std::vector<Cell> cells = to_cells(text, line_start, line_end);
  const auto place = std::ranges::upper_bound(cells, begin, {}, &Cell::end);

  // What is shown grows from the place: to the left by half, to the right, and to the left again.
  std::size_t whole = 0;
  for (const Cell& cell : cells) whole += cell.columns;
  columns = std::max(columns, fewest_columns);
  std::size_t room = whole < columns ? whole : columns - 2 * cut.size() - 1;
  auto first = place;
  auto last = place;
  const auto grow_left = [&](std::size_t kept) {
    while (first != cells.begin() && (first - 1)->columns + kept <= room)
      room -= (--first)->columns;
  };
  grow_left(room / 2);
  while (last != cells.end() && last->columns <= room) room -= (last++)->columns;
  grow_left(0);

  std::string line(first != cells.begin() ? cut : "");
  std::size_t indent = line.size();
  std::size_t carets = 0;
  for (auto cell = first; cell != last; ++cell) {
    line += cell->shown;
    if (cell < place) {
      indent += cell->columns;
    } else if (cell == place || cell->end <= end) {
      carets += cell->columns;
    }
  }
  return fmt::format("{}{}\n{}{}", line, last != cells.end() ? cut : "", std::string(indent, ' '),
                     std::string(std::max<std::size_t>(carets, 1), '^'));
}

}  // namespace kith::cli
