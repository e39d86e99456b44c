#include <unistd.h>

#include <iostream>
#include <string_view>
#include <vector>

#include "cli/run.hpp"
#include "cli/serve.hpp"
#include "script/host.hpp"

// Graph reads jump all over memory, and huge pages spare most of the address translations.
extern "C" {
const char* malloc_conf = "thp:always,metadata_thp:auto";
}

int main(int argc, char** argv) {
  using namespace kith;
  if (argc == 2 && std::string_view(argv[1]) == script::host_argument) return script::run_host();

  const std::vector<std::string> arguments(argv + (argc > 0 ? 1 : 0), argv + argc);
  cli::Variables environment;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const std::size_t equals = text.find('=');
    if (equals != std::string_view::npos) {
      environment.emplace(text.substr(0, equals), text.substr(equals + 1));
    }
  }
  cli::Console console(std::cout, std::cerr, isatty(STDERR_FILENO) != 0);
  return cli::run(arguments, environment, console, cli::serve);
}
