// The `graph` of a function: its nodes and edges.

class Reference {
  constructor(address) { this.address = address; }

  get() { return graph.node(this.address); }

  neighbours(options = {}) {
    const found = askEach('neighbours', {address: this.address, options});
    return mapped(found, ({address, edge}) => ({ref: new Reference(address), edge}));
  }

  toJSON() { return this.address; }
}

function mapped(items, change) {
  return storableAsArray((function*() {
    for (const item of items) yield change(item);
  })());
}

const withReference = node => node && {...node, ref: new Reference(node.address)};

function putNode(address, payload, replace) {
  storable(payload);
  ask('put_node', {address, payload, replace});
}

// Either the arguments of `subgraph.add_edge`, or one object such as `edges` gives.
function edgeOf(source, label, target, payload) {
  if (label === undefined) return source;
  return {address: {type: label}, source, target, payload};
}

const edgePutter = replace => (...given) => {
  const edge = edgeOf(...given);
  storable(edge?.payload ?? null);
  ask('put_edge', {edge, replace});
};

// An edge can also be named by its address alone.
function askOfEdge(op, given) {
  const edge = edgeOf(...given);
  return ask(op, edge?.source === undefined ? {address: edge} : {edge});
}

const graph = Object.freeze({
  ...data,

  node: address => withReference(ask('node', {address})),
  nodes: (filter = {}) => mapped(askEach('nodes', {filter}), withReference),
  ref: address => new Reference(ask('address', {address})),
  add_node: (address, payload) => putNode(address, payload, false),
  put_node: (address, payload) => putNode(address, payload, true),
  remove_node: address => ask('remove_node', {address}),

  edge: (...given) => askOfEdge('edge', given),
  edges: (filter = {}) => askEach('edges', {filter}),
  add_edge: edgePutter(false),
  put_edge: edgePutter(true),
  remove_edge: (...given) => askOfEdge('remove_edge', given),

  create(value) {
    storable(value);
    const handle = ask('create', {value});
    attach(handle.id, value);
    return handle;
  },
  create_series: () => ask('create', {kind: 'series'}),
  create_list: () => ask('create', {kind: 'list'}),
  create_geo: () => ask('create', {kind: 'geo'}),
  create_index: () => ask('create', {kind: 'index'}),
});
