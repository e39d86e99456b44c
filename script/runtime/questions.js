// Asks the server about the graph. The other end is workspace/questions.cpp.

const QUEUE_LENGTH = 1 << 18;

// Counts the inputs, so that what a script has kept from an earlier one is refused. Null between.
let turn = null;
let turns = 0;
// Changes that need no answer, as JSON with a comma after each.
let queued = '';
// By handle: what each persistent node has resolved to, and its stored form.
let resolved = null;

function openGraph() {
  closeGraph();
  turn = ++turns;
}

function closeGraph() {
  turn = resolved = null;
  queued = '';
}

function expectTurn(own) {
  if (own === null || own !== turn) throw new Error('the graph is used after its call has ended');
}

// Handles are stored as objects with one member, such as {"$node": "0123456789abcdef"}.
function revive(value) {
  if (typeof value !== 'object' || value === null) return value;
  const names = keys(value);
  const make = names.length === 1 ? HANDLES[names[0]] : undefined;
  if (make !== undefined && typeof value[names[0]] === 'string') return make(value[names[0]]);
  for (let i = 0; i < names.length; ++i) value[names[i]] = revive(value[names[i]]);
  return value;
}

function revived(json) {
  const [value] = parseDocument(`[${json}]`);
  return indexOf(json, '"$') < 0 ? value : revive(value);
}

// The server does each in order, and answers the last.
function send(last) {
  expectTurn(turn);
  const questions = `[${queued}${last}]`;
  queued = '';
  const {answer, error} = revived(askServer(questions));
  if (error !== undefined) throw new Error(error);
  return answer;
}

const ask = (op, details) => send(toJson({op, ...details}));

function sendQueued() {
  if (queued !== '') ask('nothing', {});
}

function queue(question) {
  expectTurn(turn);
  queued += `${question},`;
  if (queued.length > QUEUE_LENGTH) sendQueued();
}

// An iterator that is returned or stored becomes an array. That may be asked for more than once.
function storableAsArray(items) {
  let outcome = null;
  items.toJSON = () => {
    try {
      outcome ??= {all: [...items]};
    } catch (thrown) {
      outcome = {thrown};
    }
    if (outcome.all === undefined) throw outcome.thrown;
    return outcome.all;
  };
  return items;
}

function askEach(op, details) {
  const own_turn = turn;
  let batch = ask(op, details);
  return storableAsArray((function*() {
    for (yield* batch.items; batch.cursor !== null; yield* batch.items) {
      expectTurn(own_turn);
      batch = ask('next', {cursor: batch.cursor});
    }
  })());
}
