#include "cli/query/line_editor.hpp"

#include <histedit.h>
#include <unistd.h>

#include <clocale>
#include <cwchar>

#include "cli/query/history_file.hpp"

namespace kith::cli {

struct LineEditor::State {
  static State& of(EditLine* editor) {
    void* state = nullptr;
    el_get(editor, EL_CLIENTDATA, &state);
    return *static_cast<State*>(state);
  }

  static char* give_prompt(EditLine* editor) { return of(editor).prompt.data(); }

  /// In place of libedit's own, which misses a signal that comes just before it waits.
  static int read_character(EditLine* editor, wchar_t* character) {
    State& state = of(editor);
    std::mbstate_t partial{};
    while (true) {
      const int signal = state.signals.wait(STDIN_FILENO);
      if (signal == SIGINT) {
        state.interrupted = true;
        return -1;
      }
      if (signal == SIGWINCH) el_resize(editor);
      if (signal == SIGCONT) {
        // The shell has had the terminal meanwhile.
        el_set(editor, EL_PREP_TERM, 0);
        el_set(editor, EL_PREP_TERM, 1);
        el_set(editor, EL_REFRESH);
      }
      if (signal != 0) continue;
      char byte = 0;
      if (::read(STDIN_FILENO, &byte, 1) != 1) return 0;
      std::size_t size = std::mbrtowc(character, &byte, 1, &partial);
      if (size == static_cast<std::size_t>(-1)) {
        // What came before is dropped, but this byte may start a character.
        partial = {};
        size = std::mbrtowc(character, &byte, 1, &partial);
      }
      if (size <= 1) return 1;
    }
  }

  const Signals& signals;
  /// Results may be going to a file.
  std::FILE* screen = isatty(STDOUT_FILENO) != 0 ? stdout : stderr;
  std::unique_ptr<History, void (*)(History*)> entries{history_init(), history_end};
  std::unique_ptr<EditLine, void (*)(EditLine*)> editor{el_init("kith", stdin, screen, stderr),
                                                        el_end};
  std::string prompt{};
  bool interrupted = false;
};

Result<LineEditor> LineEditor::open(const Signals& signals) {
  // Queries are UTF-8 even where no locale is set, as in most containers.
  std::setlocale(LC_CTYPE, "C.UTF-8");
  auto state = std::make_unique<State>(signals);
  EditLine* editor = state->editor.get();
  if (editor == nullptr || !state->entries) {
    return fail(ErrorKind::internal, "libedit did not start");
  }
  HistEvent event{};
  history(state->entries.get(), &event, H_SETSIZE, static_cast<int>(history_entries));
  history(state->entries.get(), &event, H_SETUNIQUE, 1);
  el_set(editor, EL_CLIENTDATA, state.get());
  el_set(editor, EL_PROMPT, &State::give_prompt);
  el_set(editor, EL_GETCFN, &State::read_character);
  el_set(editor, EL_HIST, history, state->entries.get());
  el_set(editor, EL_EDITOR, "emacs");
  for (const auto& [key, action] : {std::pair{"^I", "ed-insert"},
                                    {"^R", "em-inc-search-prev"},
                                    {"^W", "ed-delete-prev-word"},
                                    {"\\e[3~", "ed-delete-next-char"}}) {
    el_set(editor, EL_BIND, key, action, nullptr);
  }
  el_source(editor, nullptr);
  return LineEditor(std::move(state));
}

LineEditor::LineEditor(std::unique_ptr<State> state) : state_(std::move(state)) {}
LineEditor::LineEditor(LineEditor&&) noexcept = default;
LineEditor::~LineEditor() = default;

LineEditor::Line LineEditor::read(const std::string& prompt) {
  state_->prompt = prompt;
  state_->interrupted = false;
  // libedit would show the prompt first, and the terminal would echo what is typed meanwhile.
  el_set(state_->editor.get(), EL_PREP_TERM, 1);
  int count = 0;
  const char* text = el_gets(state_->editor.get(), &count);
  if (text != nullptr && !state_->interrupted) return {Key::enter, text};
  std::fputs(state_->interrupted ? "^C\n" : "\n", state_->screen);
  return {state_->interrupted ? Key::interrupt : Key::end};
}

void LineEditor::remember(const std::string& entry) {
  HistEvent event{};
  history(state_->entries.get(), &event, H_ENTER, entry.c_str());
}

}  // namespace kith::cli
