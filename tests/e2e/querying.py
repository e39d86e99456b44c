"""Stores with a schema."""

SIMPLE = "using future simple_scoping;\n"
COUNTERS = (
    SIMPLE
    + """
type Counter { required name: str { constraint exclusive; }; required value: int64; }
alias Doubled { using (Counter { id, twice := .value * 2 }); annotation kith::view := 'true'; }
"""
)
INCREMENT = "select (update Counter filter .name = 'hits' set { value := .value + 1 }).value"


def send(store, query, variables=None, at_least=None, **config):
    body = {"query": query, "variables": variables, "config": config}
    return store.request("POST", "/edgeql", body, at_least)


def ask(store, query, variables=None, **more):
    """The data of a query that must succeed."""
    response = send(store, query, variables, **more)
    assert response.status == 200, response.text
    assert "data" in response.json(), f"{query}: {response.text}"
    return response.json()["data"]


def fault(store, query, variables=None, **more):
    """The error of a query that must be refused."""
    response = send(store, query, variables, **more)
    assert (response.status, list(response.json())) == (200, ["error"]), response.text
    return response.json()["error"]


def exported(store, view):
    """A view's items, as of everything acknowledged so far."""
    items, token, revision = [], "", store.revision()
    while True:
        page = store.request("GET", f"/views/{view}?continuation_token={token}", None, revision)
        assert page.status == 200, page.text
        items += page.json()["documents"]
        if not (token := page.json()["continuation_token"]):
            return items
