// Each event of a sensor is also a point of its series, and its derived document sums that up.
({
  extract(sensor, subgraph) {
    if (sensor.time) subgraph.add_point(`celsius/${subgraph.id}`, sensor.time, sensor.celsius);
  },
  properties: {
    latest: { reduce: (tree, graph) => graph.series(`celsius/${tree.id}`).last()?.value },
    readings: { reduce: (tree, graph) => graph.series(`celsius/${tree.id}`).size() },
  },
})
