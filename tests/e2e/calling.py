"""Stores with functions."""

import json
import random

from processes import ROOT

SENSORS = ROOT / "examples/sensors"
SENSOR_FILES = {str(path.relative_to(SENSORS)): path.read_text() for path in SENSORS.glob("*/*.js")}
BANK = {
    "functions/open.js": """(graph, names) => {
      for (const name of names) graph.index("accounts").set(name, graph.create({balance: 100}));
    }""",
    "functions/transfer.js": """(graph, {id, from, to, amount}) => {
      const [payer, payee] = [from, to].map(name => graph.index("accounts").get(name).get());
      payee.balance += amount;
      graph.index("transfers").set(id, {from, to, amount});
      if ((payer.balance -= amount) < 0) throw new Error("not covered");
    }""",
    "functions/audit.js": """graph => ({
      balances: Object.fromEntries(
        [...graph.index("accounts")].map(e => [e.key, e.value.get().balance])),
      transfers: graph.index("transfers").range(),
    })""",
    "functions/count.js": """graph => {
      const counter = graph.root("counter");
      counter.set(counter.get() + 1);
      return counter.get();
    }""",
}
ACCOUNTS = ["anne", "bob", "cleo", "dan", "eve"]


def send(store, name, argument=None):
    return store.request("POST", f"/functions/{name}", json.dumps(argument))


def call(store, name, argument=None):
    return store.must("POST", f"/functions/{name}", json.dumps(argument))["result"]


def random_transfer(name):
    dice = random.Random(name)
    payer, payee = dice.sample(ACCOUNTS, 2)
    return {"id": name, "from": payer, "to": payee, "amount": dice.randint(1, 60)}


def audit(books):
    """The ids of the transfers, which must explain the balances."""
    expected = dict.fromkeys(ACCOUNTS, 100)
    for entry in books["transfers"]:
        expected[entry["value"]["from"]] -= entry["value"]["amount"]
        expected[entry["value"]["to"]] += entry["value"]["amount"]
    assert books["balances"] == expected
    assert sum(books["balances"].values()) == 100 * len(ACCOUNTS)
    assert min(expected.values()) >= 0
    return {entry["key"] for entry in books["transfers"]}
