#include <unistd.h>

#include "base/limits.hpp"
#include "cli/commands.hpp"
#include "cli/input_file.hpp"
#include "cli/query/prompt.hpp"

namespace kith::cli {

Result<> execute(const Query& command, const ClientOptions& options, Console& console) {
  const bool is_prompt = command.text.empty() && command.file.empty() && isatty(STDIN_FILENO) != 0;
  std::string text = command.text;
  std::string name = "query";
  if (!is_prompt && (text.empty() || text == "-")) {
    KITH_ASSIGN(InputFile file, InputFile::open(command.file.empty() ? "-" : command.file));
    KITH_ASSIGN(text, file.read_whole(limits::http_body_bytes));
    file.note_encoding(console);
    name = file.name();
  }
  KITH_ASSIGN(Session session, Session::open(command, options, console));
  return is_prompt ? run_prompt(session, command.history_file, console) : session.run(text, name);
}

}  // namespace kith::cli
