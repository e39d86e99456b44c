// `reduce`, its tree, and `bfs_walk`.

const NODE_FIELDS = 8;

class TreeNode {
  constructor(input, order, repeats) {
    this.#order = order;
    this.#repeats = repeats;
    this.namespace = input.text();
    this.type = input.text();
    this.id = input.text();
    this.label = input.text() || null;
    const document = input.text();
    this.doc = document === '' ? null : parseDocument(document);
    this.children = [];
    this.#step = input.number();
    this.#edges = input.text();
  }

  #order;
  #repeats;
  #step;
  // JSON, until they are first asked for.
  #edges;

  get step() { return this.#step; }

  get edges() {
    if (typeof this.#edges !== 'string') return this.#edges;
    const plain = this.#order === 0 ? [] : [{label: this.label, relation: null, properties: {}}];
    return this.#edges = this.#edges === '' ? plain : parseDocument(this.#edges);
  }

  get edge() { return this.edges[0] ?? null; }

  // Nodes of the script's own making come last.
  static orderOf(node) { return #order in node ? node.#order : 2 ** 32; }

  // Whether a document can stand in the node's tree more than once.
  static mayRepeat(node) { return #order in node && node.#repeats; }
}

const {orderOf, mayRepeat} = TreeNode;

function readTree(input, root_position, position, size, repeats) {
  input.position = root_position + 1;
  const nodes = [new TreeNode(input, 0, repeats)];
  input.position = position;
  for (let order = 1; order <= size; ++order) {
    const parent = input.number();
    if (parent >= order) throw new RangeError(`node ${order} comes before its parent`);
    const {children} = nodes[parent];
    children[children.length] = nodes[order] = new TreeNode(input, order, repeats);
  }
  return nodes[0];
}

function nodesBelow(tree) {
  const nodes = [];
  let in_order = true;
  for (let node = tree, next = 0; next <= nodes.length; node = nodes[next++]) {
    const children = node?.children;
    if (!isArray(children)) throw new TypeError(`bfs_walk takes a tree's node, not ${show(node)}`);
    for (let i = 0; i < children.length; ++i) {
      in_order &&= nodes.length === 0 || orderOf(nodes[nodes.length - 1]) <= orderOf(children[i]);
      nodes[nodes.length] = children[i];
    }
  }
  if (!in_order) sort(nodes, (left, right) => orderOf(left) - orderOf(right));
  return nodes;
}

const addressOf = ({namespace, type, id}) => `${namespace}:${type}:${id}`;

// True the first time that it is given an address.
function isFirstVisit(seen, node) {
  const address = addressOf(node);
  return !(address in seen) && (seen[address] = true);
}

const withId = ({id, doc}) => isRecord(doc) && !hasOwn(doc, 'id') ? {id, ...doc} : doc;

globalThis.bfs_walk = function bfs_walk(tree) {
  const nodes = nodesBelow(tree);
  const seen = mayRepeat(tree) ? {__proto__: null} : null;
  if (seen !== null) isFirstVisit(seen, tree);
  const documents = [];
  for (let i = 0; i < nodes.length; ++i) {
    if (nodes[i].doc === null || (seen !== null && !isFirstVisit(seen, nodes[i]))) continue;
    documents[documents.length] = withId(nodes[i]);
  }
  return documents;
};

function reduceOne({views}, input) {
  let property = null;
  openGraph();
  try {
    const {walks} = views[input.number()];
    const root_position = input.position;
    input.position += NODE_FIELDS;
    if (input.number() !== walks.length) throw new RangeError('each walk needs one tree');
    let members = '';
    for (let w = 0; w < walks.length; ++w) {
      const size = input.number();
      const position = input.position;
      const {properties, steps} = walks[w];
      const repeats = steps.length > 1 || (steps.length === 1 && steps[0].may_return);
      for (let p = 0; p < properties.length; ++p) {
        property = properties[p];
        const {reduce} = property;
        // Each property gets a tree of its own, so it is free to change it.
        const value = reduce(readTree(input, root_position, position, size, repeats), data);
        if (isPromise(value)) {
          throw new TypeError('reduce returned a Promise; it cannot be asynchronous');
        }
        members += `${members === '' ? '' : ','}${property.json_name}:${toJson(value)}`;
        checkResultSize(members);
      }
      input.position = position + size * NODE_FIELDS;
    }
    return `${SUCCESS}{${members}}${END}`;
  } catch (thrown) {
    if (property === null) return failureFrom(thrown, 1);
    return failureFrom(thrown, property.line, `property ${show(property.name)}: `);
  } finally {
    closeGraph();
  }
}
