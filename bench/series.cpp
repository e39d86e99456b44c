// Fills a series on a data folder through the library, reads it, and prints the figures as JSON.
#include <algorithm>
#include <chrono>
#include <fstream>
#include <iostream>
#include <random>

#include "kith/database.hpp"

namespace {

using Clock = std::chrono::steady_clock;
using kith::Time;
using kith::Value;

constexpr std::int64_t batch_points = 10'000;
constexpr std::int64_t warm_points = 500'000;
constexpr std::chrono::microseconds spacing = std::chrono::seconds(1);

Time time_of(std::int64_t point) {
  return Time(std::chrono::seconds(1'700'000'000)) + point * spacing;
}

/// Noise, which compresses no better than a sensor's.
double value_of(std::int64_t point) {
  return static_cast<double>(static_cast<std::uint64_t>(point) * 0x9e3779b97f4a7c15U >> 11) *
         0x1p-48;
}

void expect(bool right) {
  if (!right) throw kith::GraphError(kith::GraphError::Kind::failed, "a wrong answer");
}

double seconds_of(const auto& work) {
  const Clock::time_point start = Clock::now();
  work();
  return std::chrono::duration<double>(Clock::now() - start).count();
}

double append(kith::Database& database, const char* name, std::int64_t points) {
  return seconds_of([&] {
    for (std::int64_t first = 0; first < points; first += batch_points) {
      database.transact([&](kith::Graph& graph) {
        auto series = graph.series<double>(name);
        for (std::int64_t point = first; point < std::min(points, first + batch_points); ++point) {
          series.set(time_of(point), value_of(point));
        }
      });
    }
  });
}

/// At random times between the first so many points.
double lookup_us(const kith::Series<double>& series, std::int64_t points, int lookups) {
  std::mt19937_64 random(static_cast<std::uint64_t>(points + lookups));
  return 1e6 / lookups * seconds_of([&] {
           for (int i = 0; i < lookups; ++i) {
             const auto point =
                 static_cast<std::int64_t>(random() % static_cast<std::uint64_t>(points));
             expect(series.get(time_of(point) + spacing / 2) == value_of(point));
           }
         });
}

/// The first time, and the median of the next.
Value sample_ms(const kith::Series<double>& series, kith::SamplingMode mode, std::size_t rows) {
  std::vector<double> times(8);
  for (double& time : times) {
    kith::Table<Time> table;
    time = 1e3 *
           seconds_of([&] { table = kith::sample<Time>({series}, {.mode = mode, .rows = rows}); });
    expect(table.size() == rows);
    for (const auto& row : table)
      expect(row.values[0] == value_of((row.key - time_of(0)) / spacing));
  }
  std::sort(times.begin() + 1, times.end());
  return Value::Array{times[0], times[4]};
}

std::int64_t peak_kib() {
  std::ifstream status("/proc/self/status");
  std::int64_t kib = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kib;
  }
  return kib;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) {
    std::cerr << "usage: kith_series_bench FOLDER POINTS\n";
    return 2;
  }
  const std::int64_t points = std::stoll(argv[2]);
  Value figures = Value::Object();
  {
    kith::Database database(argv[1]);
    figures.set("appends_per_s", static_cast<double>(points) / append(database, "long", points));
    append(database, "short", points / 100);
  }
  kith::Graph graph = kith::Database(argv[1]).copy();
  const auto series = graph.series<double>("long");
  expect(series.size() == static_cast<std::uint64_t>(points));
  using enum kith::SamplingMode;
  figures.set("fixed", sample_ms(series, fixed, 1000));
  figures.set("fixed_short", sample_ms(graph.series<double>("short"), fixed, 1000));
  figures.set("fixed_more_rows", sample_ms(series, fixed, 10'000));
  figures.set("adaptative", sample_ms(series, adaptative, 999));
  figures.set("lookup_anywhere_us", lookup_us(series, points, 300'000));
  lookup_us(series, std::min(points, warm_points), 200'000);
  figures.set("lookup_cached_us", lookup_us(series, std::min(points, warm_points), 1'000'000));
  figures.set("peak_kib", peak_kib());
  std::cout << kith::to_json(figures) << '\n';
} catch (const kith::GraphError& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
