// The entry points that script/engine.cpp calls. Each returns the fields of a reply.

let conf = null;
let callee = null;
// The outcomes so far. `progress[0]` is their number, and so the index of the input in hand.
let reply = '';

function declare(text, value) {
  try {
    conf = new ConfReader(text).conf(value);
    const shape = shapeFields(conf);
    conf.extract ??= () => {};
    return SUCCESS + shape;
  } catch (thrown) {
    return thrown instanceof Refusal ? thrown.reply : failureFrom(thrown, 1);
  }
}

function declareFunction(value) {
  callee = value;
  if (tagOf(value) === '[object Function]') return SUCCESS;
  return failure(1, typeof value === 'function' ?
      'the function must be a plain one, not an async one or a generator' :
      `the file must end in a function, as in (graph, input) => {...}, not ${show(value)}`);
}

function call(message) {
  openGraph();
  try {
    const value = callee(graph, revived(new FieldReader(message).text()));
    if (isPromise(value)) {
      throw new TypeError('the function returned a Promise; it cannot be asynchronous');
    }
    const result = toJson(value);
    checkResultSize(result);
    storeResolved();
    sendQueued();
    return SUCCESS + field(result);
  } catch (thrown) {
    return failureFrom(thrown, 1);
  } finally {
    closeGraph();
  }
}

function takeReply() {
  const whole = reply;
  reply = '';
  return whole;
}

function runBatch(message, runOne) {
  const input = new FieldReader(message);
  for (let answered = 1; !input.done && reply.length < limits.message_bytes; ++answered) {
    const next_position = input.number() + input.position;
    reply += runOne(conf, input);
    progress[0] = answered;
    input.position = next_position;
  }
  const whole = takeReply();
  // Callbacks of promises run after this, and belong to no input in particular.
  progress[0] = limits.no_input;
  return whole;
}

return {
  declare,
  declareFunction,
  call,
  threw: thrown => failureFrom(thrown, 1),
  extract: message => runBatch(message, extractOne),
  reduce: message => runBatch(message, reduceOne),
  interrupted: (stack, cause) => takeReply() + failure(lineIn(stack) ?? 1, cause),
};
