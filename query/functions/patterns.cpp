/// `like`, `ilike`, and regular expressions.

#include <re2/re2.h>

#include <array>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "query/functions/characters.hpp"
#include "query/functions/overload.hpp"
#include "query/values/sizes.hpp"

namespace kith::query::builtin {
namespace {

/// After a mismatch, only the last `%` takes another character: an earlier one would gain nothing.
bool is_like(const Call& call, std::string_view text, std::string_view pattern) {
  std::optional<std::pair<std::string_view, std::string_view>> retry;
  while (!text.empty()) {
    call.work();
    if (pattern == "\\") reject(Fault::value, {}, "a pattern cannot end with a backslash");
    const std::size_t escape = pattern.starts_with('\\') ? 1 : 0;
    if (pattern.starts_with('%')) {
      pattern.remove_prefix(1);
      if (pattern.empty()) return true;
      retry = {text, pattern};
    } else if (pattern.starts_with('_')) {
      text.remove_prefix(first_characters(text, 1).size());
      pattern.remove_prefix(1);
    } else if (!pattern.empty() && pattern[escape] == text[0]) {
      text.remove_prefix(1);
      pattern.remove_prefix(escape + 1);
    } else if (retry) {
      retry->first.remove_prefix(first_characters(retry->first, 1).size());
      std::tie(text, pattern) = *retry;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of('%') == std::string_view::npos;
}

/// The matches of one regular expression in one text, from left to right.
class Search {
 public:
  Search(const Call& call, const std::string& pattern, std::string_view text)
      : call_(call), compiled_(call.site.pattern.load()), text_(text.data(), text.size()) {
    if (!compiled_ || compiled_->pattern() != pattern) compile(pattern);
    // One search cannot be stopped, and at worst takes each instruction for each byte.
    constexpr std::size_t most_steps = 16 * limits::query_value_bytes;
    if (static_cast<std::size_t>(compiled_->ProgramSize()) * text.size() > most_steps) {
      reject(Fault::limit, {}, "the regular expression {} is too complex for a text of {} bytes",
             quote(pattern), text.size());
    }
  }

  [[nodiscard]] bool finds_any() const {
    call_.work(text_.size());
    return compiled_->Match(text_, 0, text_.size(), RE2::UNANCHORED, nullptr, 0);
  }

  bool next() {
    if (from_ > text_.size()) return false;
    call_.work(text_.size() - from_);
    const int count = compiled_->NumberOfCapturingGroups() + 1;
    groups_.resize(static_cast<std::size_t>(count));
    if (!compiled_->Match(text_, from_, text_.size(), RE2::UNANCHORED, groups_.data(), count)) {
      return false;
    }
    from_ = static_cast<std::size_t>(groups_[0].end() - text_.begin());
    if (groups_[0].empty()) {
      do {
        ++from_;
      } while (from_ < text_.size() && !starts_character(text_[from_]));
    }
    return true;
  }

  /// Empty if it took no part in the match, or does not exist.
  [[nodiscard]] std::string_view group(std::size_t number) const {
    if (number >= groups_.size()) return {};
    return {groups_[number].data(), groups_[number].size()};
  }

  /// The groups, or the whole match if there are none.
  [[nodiscard]] Datum captures() const {
    std::vector<Datum> items;
    std::size_t bytes = 0;
    for (std::size_t number = groups_.size() > 1 ? 1 : 0; number < groups_.size(); ++number) {
      check_bytes(bytes += group(number).size());
      items.push_back({std::string(group(number))});
    }
    return datum_of(std::move(items));
  }

 private:
  void compile(const std::string& pattern) {
    if (pattern.size() > limits::expression_characters) {
      reject(Fault::limit, {}, "a regular expression is longer than {} bytes",
             limits::expression_characters);
    }
    RE2::Options options;
    options.set_log_errors(false);
    options.set_dot_nl(true);
    compiled_ = std::make_shared<const RE2>(pattern, options);
    // `\C` would match part of a character.
    for (std::size_t at = 0; (at = pattern.find('\\', at)) != std::string::npos; at += 2) {
      if (pattern[at + 1] == 'C') reject(Fault::value, {}, "invalid regular expression: \\C");
    }
    if (!compiled_->ok()) {
      reject(Fault::value, {}, "invalid regular expression: {}", quote(compiled_->error()));
    }
    call_.work(static_cast<std::size_t>(compiled_->ProgramSize()));
    call_.site.pattern.store(compiled_);
  }

  const Call& call_;
  std::shared_ptr<const RE2> compiled_;
  re2::StringPiece text_;
  std::vector<re2::StringPiece> groups_;
  std::size_t from_ = 0;
};

void match(const Call& call, Set& result) {
  if (Search search(call, call.text(0), call.text(1)); search.next()) {
    result.push_back(search.captures());
  }
}

void match_all(const Call& call, Set& result) {
  std::size_t bytes = 0;
  for (Search search(call, call.text(0), call.text(1)); search.next();) {
    result.push_back(search.captures());
    check_bytes(bytes += checked_bytes(Elements(&result.back(), 1)));
  }
}

std::string with_flags(std::string pattern, std::string_view flags) {
  bool ignores_case = false;
  bool by_lines = false;
  for (const char flag : flags) {
    if (std::string_view("gicnmsq").find(flag) == std::string_view::npos) {
      reject(Fault::value, {}, "{} has a flag that is none of g, i, c, n, m, s and q",
             quote(flags));
    }
    if (flag == 'i' || flag == 'c') ignores_case = flag == 'i';
    if (flag == 'n' || flag == 'm' || flag == 's') by_lines = flag != 's';
  }
  if (flags.find('q') != std::string_view::npos) pattern = RE2::QuoteMeta(pattern);
  return fmt::format("{}{}{}", ignores_case ? "(?i)" : "", by_lines ? "(?m-s)" : "", pattern);
}

Datum replace(const Call& call) {
  const std::string_view flags = call.has(3) ? call.text(3) : std::string_view();
  const std::string& substitute = call.text(1);
  std::string_view rest = call.text(2);
  std::string out;
  const auto append = [&](std::string_view part) {
    call.work();
    check_bytes(out.size() + part.size());
    out += part;
  };
  const bool all = flags.find('g') != std::string_view::npos;
  for (Search search(call, with_flags(call.text(0), flags), rest); search.next();) {
    const auto before = static_cast<std::size_t>(search.group(0).data() - rest.data());
    append(rest.substr(0, before));
    rest.remove_prefix(before + search.group(0).size());
    for (std::size_t at = 0; at < substitute.size(); ++at) {
      const char escaped = substitute[at] == '\\' ? substitute[at + 1] : '\0';
      if (escaped == '&' || (escaped >= '1' && escaped <= '9')) {
        append(search.group(escaped == '&' ? 0 : static_cast<std::size_t>(escaped - '0')));
        ++at;
      } else {
        append({&substitute[at], 1});
        if (escaped == '\\') ++at;
      }
    }
    if (!all) break;
  }
  append(rest);
  return {std::move(out)};
}

constexpr auto table = std::to_array<Overload>({
    {"like", "str, str -> bool",
     [](const Call& c) { return Datum{is_like(c, c.text(0), c.text(1))}; }},
    {"ilike", "str, str -> bool",
     [](const Call& c) {
       return Datum{is_like(c, with_case(c, 0, Letters::small), with_case(c, 1, Letters::small))};
     }},
    {"re_test", "str, str -> bool",
     [](const Call& c) { return Datum{Search(c, c.text(0), c.text(1)).finds_any()}; }},
    {"re_match", "str, str -> at_most_one array<str>", match},
    {"re_match_all", "str, str -> many array<str>", match_all},
    {"re_replace", "str, str, str, flags: str? -> str", replace},
});

}  // namespace

Family pattern_overloads() { return table; }

}  // namespace kith::query::builtin
