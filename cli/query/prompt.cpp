#include "cli/query/prompt.hpp"

#include "base/text.hpp"
#include "cli/query/glyphs.hpp"
#include "cli/query/history_file.hpp"
#include "cli/query/line_editor.hpp"

namespace kith::cli {
namespace {

constexpr std::string_view help = R"(A statement ends with ; and may take several lines.
Ctrl-C drops what you have typed, or cancels a query. Ctrl-R searches the history.

  \set                                  show the settings
  \set simple_scoping on|off|default    default is what the schema says
  \set warn_old_scoping on|off|default  on refuses a query that depends on path factoring
  \var NAME=TEXT, \var NAME:=JSON       give $NAME a value
  \json [on|off]                        print results as JSON, or no longer
  \help                                 show this
  \quit                                 leave, as Ctrl-D does
)";

constexpr std::string_view blanks = " \t\r\n";

std::string_view without_blanks(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

/// A `;` after it, which is a habit at this prompt, is dropped.
std::string_view take_word(std::string_view& text) {
  const std::string_view word = text.substr(0, text.find_first_of(blanks));
  text = without_blanks(text.substr(word.size()));
  return word.substr(0, word.find_last_not_of(';') + 1);
}

std::optional<bool> to_switch(std::string_view word) {
  if (word == "on" || word == "true") return true;
  if (word == "off" || word == "false") return false;
  return std::nullopt;
}

class Prompt {
 public:
  Prompt(Session& session, const Signals& signals, LineEditor editor, std::string history_file,
         Console& console)
      : session_(session),
        signals_(signals),
        editor_(std::move(editor)),
        history_file_(std::move(history_file)),
        console_(console) {}

  void run() {
    for (const std::string& entry : load_history(history_file_)) editor_.remember(entry);
    const std::string name = printable(session_.store().name);
    const std::string first = name + "> ";
    const std::string further = std::string(columns_of(name) + 1, '.') + ' ';
    console_.report(R"(End a statement with ; and leave with \quit. \help says more.)");
    while (!leaving_ && console_.finish()) {
      const LineEditor::Line line = editor_.read(typed_.empty() ? first : further);
      if (line.key == LineEditor::Key::enter) {
        if (const Result<> outcome = take(line.text); !outcome) {
          console_.report("error: " + outcome.error().message);
        }
      } else {
        leaving_ = line.key == LineEditor::Key::end && typed_.empty();
        typed_.clear();
      }
    }
  }

 private:
  Result<> take(const std::string& line) {
    if (typed_.empty() && without_blanks(line).starts_with('\\')) {
      remember(line);
      return obey(without_blanks(line));
    }
    typed_ += line;
    const std::vector<Statement> statements = split_statements(typed_);
    if (!statements.empty() && !statements.back().ended) return {};
    const std::string text = std::exchange(typed_, {});
    if (statements.empty()) return {};
    remember(text);
    Result<> outcome;
    signals_.run_interruptibly(
        [&](std::stop_token stop) { outcome = session_.run(text, "query", stop); });
    if (outcome || outcome.error().kind != ErrorKind::cancelled) return outcome;
    console_.report("\nCancelled. If it was a change, it is made whole or not at all.");
    return {};
  }

  Result<> obey(std::string_view rest) {
    const std::string_view command = take_word(rest);
    if (command == "\\set") return set(rest);
    if (command == "\\var") return session_.parameters.assign(rest);
    if (command == "\\json") {
      const std::optional<bool> on = rest.empty() ? !session_.json : to_switch(take_word(rest));
      if (!on || !rest.empty()) return invalid(R"(write \json, \json on or \json off)");
      session_.json = *on;
      console_.report(*on ? "json on" : "json off");
    } else if (command == "\\help" || command == "\\h" || command == "\\?") {
      console_.print_text(help);
    } else if (command == "\\quit" || command == "\\q" || command == "\\exit") {
      leaving_ = true;
    } else {
      return invalid(R"(there is no command {}; see \help)", quote(command));
    }
    return {};
  }

  Result<> set(std::string_view rest) {
    if (!rest.empty()) {
      const std::string_view setting = take_word(rest);
      const std::string_view value = take_word(rest);
      if (!rest.empty() || (value != "default" && !to_switch(value))) {
        return invalid(R"(write \set NAME and then on, off or default)");
      }
      KITH_TRY(session_.configure(setting, to_switch(value)));
    }
    console_.print_text(session_.describe_settings());
    return {};
  }

  void remember(std::string_view text) {
    const std::string entry(without_blanks(text));
    editor_.remember(entry);
    if (history_file_.empty()) return;
    if (const Result<> kept = append_history(history_file_, entry); !kept) {
      console_.report("note: the history is not kept: " + kept.error().message);
      history_file_.clear();
    }
  }

  Session& session_;
  const Signals& signals_;
  LineEditor editor_;
  std::string history_file_;
  Console& console_;
  /// The lines of a statement that has not ended.
  std::string typed_;
  bool leaving_ = false;
};

}  // namespace

Result<> run_prompt(Session& session, const std::string& history_file, Console& console) {
  const Signals signals;
  KITH_ASSIGN(LineEditor editor, LineEditor::open(signals));
  Prompt(session, signals, std::move(editor), history_file, console).run();
  return {};
}

}  // namespace kith::cli
