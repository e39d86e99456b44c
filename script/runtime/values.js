// JSON that keeps 64-bit integers exact, and values as messages show them.

// Finds every integer beyond 2^53. A false alarm, as inside a string, costs only time.
const LONG_INTEGER = /[:,[\s-](?:\d{17}|9\d{15})/;
const INTEGER = /^-?\d+$/;
const BACKSLASH_OR_SURROGATE = /\\(?:\\|ud[89a-f]..)/g;

const isRecord = value => typeof value === 'object' && value !== null && !isArray(value);
const isPromise = value => typeof value?.then === 'function';

function reviveExactly(key, value, {source}) {
  const rounded = typeof value === 'number' && !isSafeInteger(value) && matches(INTEGER, source);
  return rounded ? BigInt(source) : value;
}

function parseDocument(text) {
  return matches(LONG_INTEGER, text) ? parse(text, reviveExactly) : parse(text);
}

function printExactly(key, value) {
  if (typeof value === 'bigint') {
    if (value >= -(2n ** 63n) && value < 2n ** 64n) return rawJSON(`${value}`);
    throw new RangeError(`the integer ${show(value)} needs more than 64 bits`);
  }
  // With all its digits written out, a large double would pass for an exact integer.
  return isInteger(value) && !isSafeInteger(value) ? rawJSON(toExponential(value)) : value;
}

// What JSON has no form for becomes null, and half of a surrogate pair becomes U+FFFD.
function toJson(value) {
  let text;
  if (typeof value !== 'number') {
    try {
      text = stringify(value) ?? 'null';
    } catch {
      // Either a BigInt, or an error that the second attempt throws again.
    }
  }
  if (text === undefined || matches(LONG_INTEGER, text)) {
    text = stringify(value, isSafeInteger(value) ? undefined : printExactly) ?? 'null';
  }
  if (indexOf(text, '\\ud') < 0) return text;
  return replace(text, BACKSLASH_OR_SURROGATE, found => found.length === 2 ? found : '\ufffd');
}

const shorten = (text, length) => text.length > length ? `${slice(text, 0, length)}...` : text;

function show(value) {
  if (typeof value === 'string') return `'${shorten(value, 60)}'`;
  if (typeof value === 'function') return 'a function';
  if (isArray(value)) return 'an array';
  return isRecord(value) ? 'an object' : shorten(String(value), 60);
}
