// Persistent nodes and collections.

// Whether `found` holds for the value, or for any object within it.
function anyObject(value, found) {
  if (typeof value !== 'object' || value === null) return false;
  if (value instanceof Handle || value instanceof Collection) return false;
  return found(value) || keys(value).some(name => anyObject(value[name], found));
}

// The node that each object was last seen in. It may have been taken out since.
const owners = new WeakMap();

// The stored form of a value that no node but `owner` may hold a part of.
function storable(value, owner) {
  if (value === undefined) throw new TypeError('the value is undefined');
  const json = toJson(value);
  if (resolved === null) return json;
  anyObject(value, object => {
    const other = owners.get(object);
    if (other !== owner && anyObject(resolved.get(other)?.value, each => each === object)) {
      throw new Error(
          `the object belongs to the node ${other}; store that node's handle, or a copy`);
    }
    if (owner !== undefined) owners.set(object, owner);
    return false;
  });
  return json;
}

function attach(id, value) {
  resolved ??= new Map();
  resolved.set(id, {value, json: storable(value, id)});
  return value;
}

function storeResolved() {
  for (const [id, {value, json}] of resolved ?? []) {
    if (storable(value, id) !== json) ask('assign', {id, value});
  }
}

class Handle {
  constructor(id) { this.id = id; }

  get() {
    const {id} = this;
    return resolved?.has(id) ? resolved.get(id).value : attach(id, ask('resolve', {id}));
  }

  set(value) {
    storable(value, this.id);
    ask('assign', {id: this.id, value});
    attach(this.id, value);
  }

  destroy() {
    resolved?.delete(this.id);
    return ask('destroy', {id: this.id});
  }

  toJSON() { return {$node: this.id}; }
}

class Collection {
  // It has a name, or else an id.
  constructor(kind, which) {
    this.#which = {kind, ...which};
    this.#set = `${slice(toJson({op: 'set', ...this.#which}), 0, -1)},"key":`;
  }

  #which;
  #set;

  static which(collection) {
    if (isRecord(collection) && #which in collection) return collection.#which;
    throw new TypeError(`sample takes collections, not ${show(collection)}`);
  }

  set(key, value) {
    const question = `${this.#set}${toJson(key)},"value":${storable(value)}}`;
    // It can wait only if the server will not refuse it.
    const numbered = this.#which.kind === 'series' || this.#which.kind === 'list';
    const plain = numbered && isSafeInteger(key) && typeof value !== 'object';
    if (plain && this.#was_set === turn && question.length < QUEUE_LENGTH) return queue(question);
    send(question);
    this.#was_set = turn;
  }

  #was_set = null;

  get(key) { return this.entry(key)?.value ?? null; }
  entry(key) { return ask('entry', {...this.#which, key}); }
  has(key) { return ask('has', {...this.#which, key}); }
  remove(key) { return ask('remove', {...this.#which, key}); }
  first() { return ask('end', this.#which); }
  last() { return ask('end', {...this.#which, reverse: true}); }
  size(from, to) { return ask('size', {...this.#which, from, to}); }
  range(from, to) { return askEach('range', {...this.#which, from, to}); }
  reverse_range(from, to) { return askEach('range', {...this.#which, from, to, reverse: true}); }
  remove_range(from, to) { return ask('remove_range', {...this.#which, from, to}); }
  [Symbol.iterator]() { return this.range(); }

  toJSON() {
    const {kind, name, id} = this.#which;
    if (id !== undefined) return {[`$${kind}`]: id};
    throw new TypeError(`the ${kind} ${show(name)} has a name and no handle; store its name`);
  }
}

class Geo extends Collection {
  within_box(south_west, north_east) { return this.range(south_west, north_east); }

  within_radius(centre, metres) {
    return askEach('radius', {...Collection.which(this), centre, metres});
  }
}

const newCollection = (kind, which) => new (kind === 'geo' ? Geo : Collection)(kind, which);

const HANDLES = {
  __proto__: null,
  $node: id => new Handle(id),
  $series: id => newCollection('series', {id}),
  $list: id => newCollection('list', {id}),
  $geo: id => newCollection('geo', {id}),
  $index: id => newCollection('index', {id}),
};

function named(kind, name) {
  const fault = faultOfText(name, limits.id_bytes);
  if (fault !== undefined) throw new TypeError(`the name of the ${kind} ${fault}`);
  return newCollection(kind, {name});
}

// The part of `graph` that a `reduce` gets. There the server refuses every change.
const data = Object.freeze({
  series: name => named('series', name),
  list: name => named('list', name),
  geo: name => named('geo', name),
  index: name => named('index', name),
  root(name) {
    const fault = faultOfText(name, limits.id_bytes);
    if (fault !== undefined) throw new TypeError(`the name of the root ${fault}`);
    return ask('root', {name});
  },
  sample(collections, options = {}) {
    const all = isArray(collections) ? collections : [collections];
    return ask('sample', {collections: all.map(Collection.which), options});
  },
});
