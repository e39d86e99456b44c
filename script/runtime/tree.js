// `reduce`, its tree, and `bfs_walk`.

const NODE_FIELDS = 6;

class TreeNode {
  constructor(input, order) {
    this.#order = order;
    this.namespace = input.text();
    this.type = input.text();
    this.id = input.text();
    this.label = input.text() || null;
    const document = input.text();
    this.doc = document === '' ? null : parseDocument(document);
    this.children = [];
  }

  #order;

  // Nodes of the script's own making come last.
  static orderOf(node) { return #order in node ? node.#order : 2 ** 32; }
}

const {orderOf} = TreeNode;

function readTree(input, root_position, position, size) {
  input.position = root_position + 1;
  const nodes = [new TreeNode(input, 0)];
  input.position = position;
  for (let order = 1; order <= size; ++order) {
    const parent = input.number();
    if (parent >= order) throw new RangeError(`node ${order} comes before its parent`);
    const {children} = nodes[parent];
    children[children.length] = nodes[order] = new TreeNode(input, order);
  }
  return nodes[0];
}

globalThis.bfs_walk = function bfs_walk(tree) {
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
  const documents = [];
  for (let i = 0; i < nodes.length; ++i) {
    const {id, doc} = nodes[i];
    if (doc === null) continue;
    documents[documents.length] = isRecord(doc) && !hasOwn(doc, 'id') ? {id, ...doc} : doc;
  }
  return documents;
};

function reduceOne({walks}, input) {
  let property = null;
  try {
    const root_position = input.position;
    input.position += NODE_FIELDS;
    if (input.number() !== walks.length) throw new RangeError('each walk needs one tree');
    let members = '';
    for (let w = 0; w < walks.length; ++w) {
      const size = input.number();
      const position = input.position;
      const {properties} = walks[w];
      for (let p = 0; p < properties.length; ++p) {
        property = properties[p];
        const {reduce} = property;
        // Each property gets a tree of its own, so it is free to change it.
        const value = reduce(readTree(input, root_position, position, size));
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
  }
}
