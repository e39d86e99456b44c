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

// A script uses the same few labels and types for every document.
const MOST_KNOWN_NAMES = 256;
const known_names = {__proto__: null};
let known_count = 0;

function nameField(what, name) {
  const known = typeof name === 'string' ? known_names[name] : undefined;
  if (known !== undefined) return known;
  const fault = faultOfName(name);
  if (fault !== undefined) throw new TypeError(`the edge's ${what} ${fault}`);
  return known_count++ < MOST_KNOWN_NAMES ? known_names[name] = field(name) : field(name);
}

const HEX = '0123456789ABCDEF';

// Leaves only what RFC 3986 calls unreserved.
function percentEncode(text) {
  const escape = mark => `%2${HEX[charCodeAt(mark, 0) % 16]}`;
  return replace(encodeURIComponent(text), /[!'()*]/g, escape);
}

// Numbers and Booleans stand in an id as they do in a row's key.
function idText(value) {
  const plain = typeof value === 'bigint' || typeof value === 'boolean' || isFinite(value);
  return plain ? `${isInteger(value) ? BigInt(value) : value}` : value;
}

// The id of a row whose key has several columns.
function compositeId(columns) {
  const names = keys(columns);
  let id = '';
  for (let i = 0; i < names.length; ++i) {
    const value = idText(columns[names[i]]);
    if (typeof value !== 'string') {
      throw new TypeError(`the edge's id has ${show(value)} as ${names[i]}`);
    }
    id += `${i === 0 ? '' : ','}${names[i]}=${percentEncode(value)}`;
  }
  return names.length === 1 ? idText(columns[names[0]]) : id;
}

function idField(id) {
  id = isRecord(id) ? compositeId(id) : idText(id);
  const fault = faultOfText(id, limits.id_bytes);
  if (fault !== undefined) throw new TypeError(`the edge's id ${fault}`);
  return field(id);
}

function relationField(relation, outgoing) {
  if (relation === undefined || relation === null) return END;
  if (outgoing) return nameField('relation', relation);
  throw new TypeError(
      `only an edge's target can have a relation, not its source: ${show(relation)}`);
}

function textTargetFields(target, outgoing, what) {
  const colon = indexOf(target, ':');
  if (colon < 0) throw new TypeError(`${what} ${show(target)} is not 'type:id'`);
  const hash = lastIndexOf(target, '#');
  const id_end = hash > colon ? hash : target.length;
  return END + nameField('type', slice(target, 0, colon)) +
      idField(slice(target, colon + 1, id_end)) +
      (hash > colon ? relationField(slice(target, hash + 1), outgoing) : END);
}

function targetFields(target, outgoing, what = `the edge's target`) {
  if (typeof target === 'string') return textTargetFields(target, outgoing, what);
  if (!isRecord(target)) {
    throw new TypeError(`${what} must be 'type:id' or {type, id}, not ${show(target)}`);
  }
  const given = keys(target);
  for (let i = 0; i < given.length; ++i) {
    const key = given[i];
    if (key === 'type' || key === 'id' || key === 'namespace' || key === 'relation') continue;
    throw new TypeError(
        `${what} has the unknown key ${show(key)}; it takes namespace, type, id and relation`);
  }
  const {namespace, type, id, relation} = target;
  const own = namespace === undefined || namespace === null;
  return (own ? END : nameField('namespace', namespace === '' ? 'default' : namespace)) +
      nameField('type', type) + idField(id) +
      relationField(relation === '' ? null : relation, outgoing);
}

function propertiesField(properties, what = `the edge's properties`) {
  if (properties === undefined || properties === null) return END;
  const text = isRecord(properties) ? toJson(properties) : '';
  if (text[0] === '{') return text === '{}' ? END : text + END;
  throw new TypeError(`${what} must be a plain object, not ${show(properties)}`);
}

// Of the document in hand.
let edges = '';
let edge_count = 0;
let points = '';
let point_count = 0;

function checkEdgeLimits() {
  if (edge_count + point_count > limits.edges) {
    const what = point_count > 0 ? 'edges and points' : 'edges';
    throw new RangeError(`the document has more than ${limits.edges} ${what}`);
  }
  checkResultSize(edges);
  checkResultSize(points);
}

function addFields(edge) {
  edges += edge;
  ++edge_count;
  checkEdgeLimits();
}

function addEdge(outgoing, label, target, properties) {
  addFields((outgoing ? '>' : '<') + END + nameField('label', label) +
      targetFields(target, outgoing) + propertiesField(properties));
}

// The source's fields end in its empty relation, and the condition takes that place.
function sourceFields(source, what, condition_field) {
  return `=${END}${slice(targetFields(source, false, what), 0, -1)}${condition_field}`;
}

function expectKeys(value, what, known) {
  if (!isRecord(value)) throw new TypeError(`${what} must be an object, not ${show(value)}`);
  const given = keys(value);
  for (let i = 0; i < given.length; ++i) {
    if (indexOf(` ${known} `, ` ${given[i]} `) >= 0) continue;
    throw new TypeError(`${what} has the unknown key ${show(given[i])}; it takes: ${known}`);
  }
}

const add_edge_to = (label, target, properties) => addEdge(true, label, target, properties);
const add_edge_from = (label, target, properties) => addEdge(false, label, target, properties);

function add_edge(from, label, to, properties) {
  addFields(sourceFields(from, `the edge's source`, END) + nameField('label', label) +
      targetFields(to, true) + propertiesField(properties));
}

function add_tuple(tuple) {
  expectKeys(tuple, 'a tuple', 'user relation object condition');
  const {user, relation, object, condition = null} = tuple;
  if (condition !== null) expectKeys(condition, 'a condition', 'name context');
  // A condition whose name is null is an error: without it the tuple would always grant.
  const condition_field = condition === null ? END : nameField(`condition's name`, condition.name);
  addFields(sourceFields(object, `the tuple's object`, condition_field) +
      nameField('relation', relation) + targetFields(user, true, `the tuple's user`) +
      propertiesField(condition?.context, `the condition's context`));
}

function add_point(series, time, value) {
  const fault = faultOfText(series, limits.id_bytes);
  if (fault !== undefined) throw new TypeError(`the series' name ${fault}`);
  if (time === undefined || time === null) throw new TypeError(`the point's time is ${time}`);
  if (value === undefined) throw new TypeError(`the point's value is undefined`);
  points += toJson({series, time, value}) + END;
  ++point_count;
  checkEdgeLimits();
}

function extractOne({extract, extract_line, links}, input) {
  let line = extract_line;
  edges = points = '';
  edge_count = point_count = 0;
  try {
    const id = input.text();
    const digits = input.text();
    const version = digits === '' ? null : isSafeInteger(+digits) ? +digits : BigInt(digits);
    const doc = parseDocument(input.text());
    for (let i = 0; i < links.length; ++i) {
      line = links[i].line;
      addLink(links[i], doc, id);
    }
    line = extract_line;
    const subgraph = {id, version, add_edge_to, add_edge_from, add_edge, add_tuple, add_point};
    if (isPromise(extract(doc, subgraph))) {
      throw new TypeError('extract returned a Promise; it cannot be asynchronous');
    }
    // The script may have caught the error, but a part of its edges must not pass for the whole.
    checkEdgeLimits();
    return SUCCESS + edge_count + END + edges + point_count + END + points;
  } catch (thrown) {
    return failureFrom(thrown, line);
  }
}
