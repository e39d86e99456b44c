// Validates the value of a `conf/TYPE.conf.js`.

const COMMENT = /\/\/.*|\/\*[^]*?\*\//.source;
const STRING = /(["'`])((?:\\[^]|(?!\1)[^\\])*)\1/.source;
const WORD = /(\.?[\p{ID_Continue}$]+)/u.source;
// A string or a word is a key if the right punctuation follows.
const TOKEN = new RegExp(`${COMMENT}|(?:${STRING}|${WORD})(\\s*[:(])?`, 'gu');

// Values do not know their place in the text. But keys are visited in the order in which they are
// written, so the nth visit to a name is most likely its nth use as a key.
class KeyLines {
  constructor(text) {
    let line = 1;
    let counted = 0;
    TOKEN.lastIndex = 0;
    for (let found; (found = exec(TOKEN, text)) !== null;) {
      for (; counted < found.index; ++counted) line += text[counted] === '\n' ? 1 : 0;
      if (found[4] === undefined) continue;
      const {lines} = this.#uses[found[2] ?? found[3]] ??= {lines: [], visits: 0};
      lines[lines.length] = line;
    }
  }

  #uses = {__proto__: null};

  visit(key) {
    const use = this.#uses[key];
    return use?.lines[use.visits++] ?? use?.lines[0];
  }
}

class Refusal {
  constructor(line, message) { this.reply = failure(line, message); }
}

class ConfReader {
  constructor(text) { this.#lines = new KeyLines(text); }

  #lines;
  #line = 1;
  #property_names = {__proto__: null};

  conf(value) {
    const conf = {extract: null, extract_line: 1, walks: []};
    if (!isRecord(value) || isPromise(value)) {
      this.#refuse(`the file must be an object, as in ({extract, walks}), not ${show(value)}`);
    }
    this.#members(value, 'the configuration', (key, member) => {
      if (key === 'extract') {
        conf.extract = this.#function(member, 'extract');
        conf.extract_line = this.#line;
      } else if (key === 'walks') {
        conf.walks = this.#items(member, 'walks', (walk, place) => this.#walk(walk, place));
      } else if (key === 'readers') {
        this.#refuse('readers is not supported in this version');
      } else {
        this.#unknown(key, 'the configuration', 'extract and walks');
      }
    });
    return conf;
  }

  #walk(value, place) {
    const walk = {backward: false, labels: null, max_depth: 0, properties: []};
    this.#members(value, place, (key, member) => {
      const member_place = `${place}.${key}`;
      if (key === 'direction') {
        walk.backward = member === 'backward';
        this.#expect(
            walk.backward || member === 'forward', member, member_place, `'forward' or 'backward'`);
      } else if (key === 'labels') {
        walk.labels = this.#items(member, member_place, (label, at) => this.#name(label, at));
      } else if (key === 'max_depth') {
        this.#expect(
            member === Infinity || (isInteger(member) && member >= 1), member, member_place,
            'a whole number, 1 or more');
        walk.max_depth = member < 2 ** 32 ? member : 0;
      } else if (key === 'properties') {
        this.#members(member, member_place, (name, property) => {
          walk.properties[walk.properties.length] =
              this.#property(name, property, `${member_place}.${name}`);
        });
      } else {
        this.#unknown(key, place, 'direction, labels, max_depth and properties');
      }
    });
    return walk;
  }

  #property(name, value, place) {
    const fault = faultOfText(name, limits.name_bytes);
    if (fault !== undefined) this.#refuse(`a property's name ${fault}`);
    if (name in this.#property_names) this.#refuse(`the property ${show(name)} is defined twice`);
    this.#property_names[name] = true;
    this.#expect(isRecord(value), value, place, 'an object, as in {reduce: tree => ...}');
    this.#members(value, place, key => {
      if (key !== 'reduce') this.#unknown(key, place, 'reduce');
    });
    const reduce = this.#function(value.reduce, `${place}.reduce`);
    return {name, json_name: stringify(name), reduce, line: this.#line};
  }

  #function(value, place) {
    this.#expect(typeof value === 'function', value, place, 'a function');
    if (tagOf(value) !== '[object Function]') {
      this.#refuse(`${place} must be a plain function, not an async one or a generator`);
    }
    return value;
  }

  #name(value, place) {
    const fault = faultOfName(value);
    if (fault !== undefined) this.#refuse(`${place} ${fault}`);
    return value;
  }

  // A member that is undefined counts as absent.
  #members(value, place, read) {
    this.#expect(isRecord(value), value, place, 'an object');
    const names = keys(value);
    for (let i = 0; i < names.length; ++i) {
      this.#line = this.#lines.visit(names[i]) ?? this.#line;
      const member = value[names[i]];
      if (member !== undefined) read(names[i], member);
    }
  }

  #items(value, place, read) {
    this.#expect(isArray(value), value, place, 'an array');
    const items = [];
    for (let i = 0; i < value.length; ++i) items[i] = read(value[i], `${place}[${i}]`);
    return items;
  }

  #expect(holds, value, place, wanted) {
    if (!holds) this.#refuse(`${place} must be ${wanted}, not ${show(value)}`);
  }

  #unknown(key, place, known) {
    this.#refuse(`unknown key ${show(key)} in ${place}, which takes ${known}`);
  }

  #refuse(message) { throw new Refusal(this.#line, message); }
}

function listFields(items, fieldsOf) {
  let fields = items.length + END;
  for (let i = 0; i < items.length; ++i) fields += fieldsOf(items[i]);
  return fields;
}

function walkFields({backward, labels, max_depth, properties}) {
  return +backward + END + max_depth + END + +(labels !== null) + END +
      listFields(labels ?? [], field) + listFields(properties, ({name}) => field(name));
}

function shapeFields({extract, walks}) {
  return +(extract !== null) + END + listFields(walks, walkFields);
}
