#include <string_view>

#include "script/host.hpp"

int main(int argc, char** argv) {
  if (argc != 2 || std::string_view(argv[1]) != kith::script::host_argument) return 2;
  return kith::script::run_host();
}
