({
  // An edge is a tuple, such as team:design#member@user:anne.
  extract(team, subgraph) {
    for (const id of team.members ?? []) subgraph.add_edge_to("member", `user:${id}`);
  },
})
