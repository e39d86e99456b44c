// `extract` and its `subgraph`.

const NOT_IN_A_NAME = /[\s\0-\x1f\x7f-\x9f:#@]/;

function utf8Length(text) {
  let bytes = 0;
  for (let i = 0; i < text.length; ++i) {
    const unit = text[i];
    const surrogate = unit >= '\ud800' && unit <= '\udfff';
    bytes += unit < '\x80' ? 1 : unit < '\u0800' || surrogate ? 2 : 3;
  }
  return bytes;
}

// The reason why `text` cannot be a name or an id, if there is one.
function faultOfText(text, max_bytes) {
  if (text === undefined || text === null) return `is ${text}`;
  if (typeof text !== 'string') return `must be a string, not ${show(text)}`;
  if (text === '') return 'is empty';
  if (text.length * 3 > max_bytes && (text.length > max_bytes || utf8Length(text) > max_bytes)) {
    return `${show(text)} is longer than ${max_bytes} bytes`;
  }
  // Mending it would give different names one address.
  return isWellFormed(text) ? undefined : `${show(text)} holds half of a surrogate pair`;
}

function faultOfName(name) {
  const fault = faultOfText(name, limits.name_bytes);
  if (fault !== undefined || !matches(NOT_IN_A_NAME, name)) return fault;
  return `${show(name)} may not hold whitespace, control characters, ':', '#' or '@'`;
}

function nameField(what, name) {
  const fault = faultOfName(name);
  if (fault !== undefined) throw new TypeError(`the edge's ${what} ${fault}`);
  return field(name);
}

function idField(id) {
  if (typeof id === 'bigint' || isFinite(id)) id = `${isInteger(id) ? BigInt(id) : id}`;
  const fault = faultOfText(id, limits.id_bytes);
  if (fault !== undefined) throw new TypeError(`the edge's id ${fault}`);
  return field(id);
}

function relationField(relation, outgoing) {
  if (relation === undefined || relation === null) return END;
  if (outgoing) return nameField('relation', relation);
  throw new TypeError(`only add_edge_to takes a target with a relation, here ${show(relation)}`);
}

function textTargetFields(target, outgoing) {
  const colon = indexOf(target, ':');
  if (colon < 0) throw new TypeError(`the edge's target ${show(target)} is not 'type:id'`);
  const hash = lastIndexOf(target, '#');
  const id_end = hash > colon ? hash : target.length;
  return END + nameField('type', slice(target, 0, colon)) +
      idField(slice(target, colon + 1, id_end)) +
      (hash > colon ? relationField(slice(target, hash + 1), outgoing) : END);
}

function targetFields(target, outgoing) {
  if (typeof target === 'string') return textTargetFields(target, outgoing);
  if (!isRecord(target)) {
    throw new TypeError(`the edge's target must be 'type:id' or {type, id}, not ${show(target)}`);
  }
  const given = keys(target);
  for (let i = 0; i < given.length; ++i) {
    const key = given[i];
    if (key === 'type' || key === 'id' || key === 'namespace' || key === 'relation') continue;
    throw new TypeError(
        `the edge's target has the unknown key ${show(key)}; ` +
        'it takes namespace, type, id and relation');
  }
  const {namespace, type, id, relation} = target;
  const own = namespace === undefined || namespace === null;
  return (own ? END : nameField('namespace', namespace === '' ? 'default' : namespace)) +
      nameField('type', type) + idField(id) +
      relationField(relation === '' ? null : relation, outgoing);
}

function propertiesField(properties) {
  if (properties === undefined || properties === null) return END;
  const text = isRecord(properties) ? toJson(properties) : '';
  if (text[0] === '{') return text === '{}' ? END : text + END;
  throw new TypeError(`the edge's properties must be a plain object, not ${show(properties)}`);
}

// Of the document in hand.
let edges = '';
let edge_count = 0;

function checkEdgeLimits() {
  if (edge_count > limits.edges) {
    throw new RangeError(`the document has more than ${limits.edges} edges`);
  }
  checkResultSize(edges);
}

function addEdge(outgoing, label, target, properties) {
  const edge = (outgoing ? '>' : '<') + END + nameField('label', label) +
      targetFields(target, outgoing) + propertiesField(properties);
  edges += edge;
  ++edge_count;
  checkEdgeLimits();
}

const add_edge_to = (label, target, properties) => addEdge(true, label, target, properties);
const add_edge_from = (label, target, properties) => addEdge(false, label, target, properties);

function extractOne({extract, extract_line}, input) {
  edges = '';
  edge_count = 0;
  try {
    const id = input.text();
    const digits = input.text();
    const version = digits === '' ? null : isSafeInteger(+digits) ? +digits : BigInt(digits);
    const subgraph = {id, version, add_edge_to, add_edge_from};
    if (isPromise(extract(parseDocument(input.text()), subgraph))) {
      throw new TypeError('extract returned a Promise; it cannot be asynchronous');
    }
    // The script may have caught the error, but a part of its edges must not pass for the whole.
    checkEdgeLimits();
    return SUCCESS + edge_count + END + edges;
  } catch (thrown) {
    return failureFrom(thrown, extract_line);
  }
}
