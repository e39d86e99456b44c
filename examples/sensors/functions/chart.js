(graph, { sensors, ...options }) =>
  graph.sample(sensors.map(id => graph.series(`celsius/${id}`)), options)
