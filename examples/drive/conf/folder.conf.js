({
  extract(folder, subgraph) {
    if (folder.parent) subgraph.add_edge_to("parent", `folder:${folder.parent}`);
    for (const id of folder.shared_with ?? []) subgraph.add_edge_to("viewer", `team:${id}#member`);
  },
})
