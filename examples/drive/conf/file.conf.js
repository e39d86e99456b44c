({
  extract(file, subgraph) {
    if (file.folder) subgraph.add_edge_to("parent", `folder:${file.folder}`);
    if (file.owner) subgraph.add_edge_to("owner", `user:${file.owner}`);
  },

  // The view "file": each file with what a search index would want to know about it.
  walks: [
    {
      labels: ["parent"],
      properties: {
        // A walk gives the nearest folder first.
        path: { reduce: tree => bfs_walk(tree).map(folder => folder.name).reverse().join("/") },
      },
    },
    {
      labels: ["owner"],
      max_depth: 1,
      properties: {
        owner_name: { reduce: tree => bfs_walk(tree)[0]?.name },
      },
    },
  ],
})
