(graph, { sensor, time, celsius }) => {
  if (!graph.node(`sensor:${sensor}`)) throw new Error(`there is no sensor ${sensor}`);
  graph.series(`celsius/${sensor}`).set(time, celsius);
}
