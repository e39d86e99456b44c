// Text at the two ends: a document on its way in or out, and the ids of a list.
#include <benchmark/benchmark.h>

#include "base/json.hpp"
#include "base/msgpack.hpp"

namespace kith {
namespace {

constexpr std::string_view document =
    R"({"name": "Oak table, 180 cm", "brand": "b1742", "price": 649.5, "stock": 12,)"
    R"( "tags": ["dining", "wood"], "size": {"length": 180, "width": 90}})";

void document_to_stored_form(benchmark::State& state) {
  while (state.KeepRunning()) benchmark::DoNotOptimize(to_msgpack(parse_json(document).value()));
}

void document_from_stored_form(benchmark::State& state) {
  const std::string stored = to_msgpack(parse_json(document).value());
  while (state.KeepRunning()) benchmark::DoNotOptimize(to_json(parse_msgpack(stored).value()));
}

void id_to_json(benchmark::State& state) {
  std::vector<std::string> ids(1000);
  for (std::size_t i = 0; i < ids.size(); ++i) ids[i] = fmt::format("report-{}", i * 97);
  while (state.KeepRunningBatch(std::ssize(ids))) {
    std::string json;
    append_json_wrapped(json, ids, "\"doc:", "\",");
    benchmark::DoNotOptimize(json);
  }
}

BENCHMARK(document_to_stored_form);
BENCHMARK(document_from_stored_form);
BENCHMARK(id_to_json);

}  // namespace
}  // namespace kith
