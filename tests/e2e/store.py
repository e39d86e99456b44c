"""One store of a server, and the example that most tests put in it."""

import json
from urllib.parse import quote

from processes import ROOT

DRIVE = ROOT / "examples/drive"
UNKNOWN_ID = "01ARZ3NDEKTSV4RRFFQ69G5FAV"


def drive_files():
    paths = [DRIVE / "model.fga", *DRIVE.glob("conf/*")]
    return {str(path.relative_to(DRIVE)): path.read_text("utf-8") for path in paths}


def event(address, version=None, **doc):
    kind, _, name = address.partition(":")
    versioned = {} if version is None else {"version": version}
    return {"type": kind, "id": name, "doc": doc} | versioned


def deletion(address, version=None):
    return {k: v for k, v in event(address, version).items() if k != "doc"} | {"deleted": True}


def json_lines(events):
    """A string stands for itself."""
    return "".join(
        (each if isinstance(each, str) else json.dumps(each, ensure_ascii=False)) + "\n"
        for each in events
    )


def tuple_key(text):
    """From `user relation object`."""
    return dict(zip(("user", "relation", "object"), text.split(), strict=True))


def tuple_keys(*texts, **options):
    return {"tuple_keys": [tuple_key(text) for text in texts]} | options


class Store:
    def __init__(self, server, name="drive"):
        self.server = server
        self.name = name
        self.id = server.client.must("POST", "/stores", {"name": name})["id"]

    def request(self, method, path, body=None, at_least=None):
        headers = {} if at_least is None else {"Kith-At-Least": str(at_least)}
        return self.server.client.request(method, f"/stores/{self.id}{path}", body, headers)

    def must(self, method, path, body=None):
        return self.server.client.must(method, f"/stores/{self.id}{path}", body)

    def run(self, *arguments, stdin=""):
        return self.server.run(*arguments, "--store", self.name, stdin=stdin)

    def revision(self):
        return self.request("GET", "").revision

    def apply(self, files):
        return self.must("PUT", "/project", {"files": files})

    def load_drive(self, more_files=None):
        self.apply(drive_files() | (more_files or {}))
        assert self.must("POST", "/events", (DRIVE / "events.jsonl").read_bytes())["rejected"] == []
        return self

    def publish(self, *events):
        return self.must("POST", "/events", json_lines(events))

    def write(self, *tuples):
        self.must("POST", "/write", {"writes": tuple_keys(*tuples)})

    def check(self, text, **more):
        return self.must("POST", "/check", {"tuple_key": tuple_key(text)} | more)["allowed"]

    def objects(self, text, **more):
        """The sorted ids for `user relation type`."""
        question = dict(zip(("user", "relation", "type"), text.split(), strict=True))
        objects = self.must("POST", "/list-objects", question | more)["objects"]
        return sorted(each.removeprefix(question["type"] + ":") for each in objects)

    def document(self, address, namespace=""):
        """None if there is none."""
        return self._read("documents", address, namespace, None)

    def derived(self, address, namespace=""):
        """As of everything acknowledged so far; None if there is none."""
        return self._read("views", address, namespace, self.revision())

    def sources(self):
        return self.must("GET", "/sources")["sources"]

    def _read(self, route, address, namespace, at_least):
        kind, _, name = address.partition(":")
        path = f"/{route}/{kind}/{quote(name, safe='')}?namespace={namespace}"
        response = self.request("GET", path, at_least=at_least)
        if response.status == 200:
            return response.json()
        response.error(404, "document_not_found")
        return None
