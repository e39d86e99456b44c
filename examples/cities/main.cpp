// Keeps cities and their sensors in a data folder. Each run adds a day of readings.
#include <chrono>
#include <iostream>
#include <kith/database.hpp>

namespace {

using namespace std::chrono_literals;
using kith::Field;
using kith::Graph;
using kith::Handle;

struct Country {
  std::string name;
  std::string time_zone;

  static constexpr auto fields() {
    return std::tuple(Field{"name", &Country::name}, Field{"time_zone", &Country::time_zone});
  }
};

struct City {
  std::string name;
  Handle<Country> country;
  Handle<kith::Series<double>> temperature;

  static constexpr auto fields() {
    return std::tuple(Field{"name", &City::name}, Field{"country", &City::country},
                      Field{"temperature", &City::temperature});
  }
};

auto by_name(Graph& graph) { return graph.index<std::string, Handle<City>>("cities"); }
auto by_place(Graph& graph) { return graph.geo<Handle<City>>("cities"); }

void add_cities(Graph& graph) {
  const auto france = graph.create(Country{"France", "Europe/Paris"});
  for (const auto& [name, place] : {std::pair("Metz", kith::GeoPoint{49.12, 6.18}),
                                    {"Nancy", {48.69, 6.18}},
                                    {"Brest", {48.39, -4.49}}}) {
    const auto city = graph.create(City{name, france, graph.create<kith::Series<double>>()});
    by_name(graph).set(name, city);
    by_place(graph).set(place, city);
  }
}

void add_a_day(Graph& graph) {
  const auto days = graph.root<int>("days");
  const int day = graph.resolve(days);
  const kith::Time start = kith::from_value<kith::Time>("2030-03-30T11:00:00Z") + day * 24h;
  for (const auto& [place, city] : by_place(graph).range()) {
    auto temperature = graph.resolve(graph.resolve(city)->temperature);
    for (int hour = 0; hour < 24; ++hour)
      temperature.set(start + hour * 1h, 60 - place.lat + day - hour * 0.25);
  }
  graph.set(days, day + 1);
}

void show_noons_near_metz(Graph graph) {
  for (const auto& [place, handle] : by_place(graph).within_radius({49.12, 6.18}, 100'000)) {
    const auto city = graph.resolve(handle);
    const kith::Sampling<kith::Time> daily{.step = 24h,
                                           .time_zone = graph.resolve(city->country)->time_zone};
    for (const auto& row : kith::sample<kith::Time>({graph.resolve(city->temperature)}, daily)) {
      std::cout << city->name << ' ' << row.local_time << ' '
                << kith::from_value<double>(row.values[0]) << '\n';
    }
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 2) {
    std::cerr << "usage: cities FOLDER\n";
    return 2;
  }
  kith::Database database(argv[1], {}, {.store = "cities"});
  database.transact([](Graph& graph) {
    if (by_name(graph).empty()) add_cities(graph);
    add_a_day(graph);
  });
  show_noons_near_metz(database.copy());
} catch (const kith::GraphError& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
