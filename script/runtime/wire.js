// The other end of script/wire.hpp.

const END = '\x1f';
const NEEDS_QUOTES = /^"|[\0\x1f]/;
const SCRIPT_FRAME = /kith:conf:(\d+)/;

function field(text) { return (matches(NEEDS_QUOTES, text) ? stringify(text) : text) + END; }

class FieldReader {
  constructor(message) { this.#fields = split(message, END); }

  #fields;
  position = 0;

  get done() { return this.position >= this.#fields.length - 1; }

  text() {
    const text = this.#fields[this.position++];
    return text !== '' && text[0] === '"' ? parse(text) : text;
  }

  number() { return +this.#fields[this.position++]; }
}

const SUCCESS = `+${END}`;

function failure(line, message) {
  return `!${END}${line}${END}${field(toWellFormed(shorten(message, 1000)))}`;
}

// The script's innermost line in a stack trace.
function lineIn(stack) { return exec(SCRIPT_FRAME, `${stack}`)?.[1]; }

// `line` stands in when what was thrown does not tell where.
function failureFrom(thrown, line, prefix = '') {
  try {
    if (!(thrown instanceof Error)) {
      const text = typeof thrown === 'string' ? thrown : toJson(thrown);
      return failure(line, `${prefix}the script threw ${thrown === undefined ? thrown : text}`);
    }
    const stated = thrown.sourceURL === 'kith:conf' && isSafeInteger(thrown.line);
    return failure(
        stated ? thrown.line : lineIn(thrown.stack) ?? line,
        `${prefix}${thrown.name}: ${thrown.message}`);
  } catch {
    return failure(line, `${prefix}the script threw a value that cannot be shown`);
  }
}

// Counts UTF-16 units, of which there are never more than bytes; the server counts the bytes.
function checkResultSize(text) {
  if (text.length > limits.result_bytes) {
    throw new RangeError(`the result is larger than ${limits.result_bytes} bytes`);
  }
}
