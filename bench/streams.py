"""Times how long a change takes from a Kafka topic to its derived document in another.

Products change at a steady rate, first alone, and then while a brand with many other products is
renamed. A change's time runs from when it was due to be sent. It is "derived" at the timestamp that
Kith gives its record, once the document is durable, and "consumed" when a consumer has that.
"""

import json
import time
from collections.abc import Callable
from typing import NamedTuple

from parts import Bench
from processes import Failure
from report import Table
from shop import Shop, new_shop

RATE = 1_000
BRANDS = 200
# So many that none changes again before its document is out, which would merge the two.
PRODUCTS = 20_000
PATIENCE_SECONDS = 300


class Delay(NamedTuple):
    """In milliseconds."""

    derived: float
    consumed: float


class Traffic:
    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.changes = 0
        self.hub_name = ""
        # The hub's products that have come out with that name.
        self.renamed: set[bytes] = set()

    def name_hub(self, name: str) -> None:
        self.hub_name, self.renamed = name, set()
        self.shop.send("brand", "hub", {"name": name})

    def change_product(self, due: float) -> None:
        number = self.changes % PRODUCTS
        self.changes += 1
        self.shop.send("product", f"p{number}", {"brand": f"b{number % BRANDS}", "due": due})

    def receive(self) -> list[Delay]:
        """Of the products' changes that have arrived."""
        self.shop.producer.poll(0)
        records = self.shop.consumer.consume(1000, timeout=0.001)
        now = time.time()
        delays = []
        for record in records:
            key, value = record.key() or b"", record.value() or b""
            if key.startswith(b"h") and self.hub_name.encode() in value:
                self.renamed.add(key)
            elif key.startswith(b"p"):
                doc = json.loads(value)
                if doc.get("brand_name") != f"Brand {doc['brand']}":
                    raise Failure(f"wrong document for {key.decode()}: {doc}")
                due = doc["due"] * 1000
                # The timestamp is rounded down, so this is the latest that it can have been.
                delays.append(Delay(record.timestamp()[1] + 1 - due, now * 1000 - due))
        return delays

    def run(self, rate: int, goes_on: Callable[[int], bool]) -> list[Delay]:
        """Changes products while `goes_on(changes so far)`, and waits for every one's document."""
        start = time.time()
        sent = 0
        delays: list[Delay] = []
        while goes_on(sent) or len(delays) < sent:
            if time.time() - start > PATIENCE_SECONDS:
                arrived = f"{len(delays):,} of {sent:,} changes, and {len(self.renamed):,} renames"
                raise Failure(f"after {PATIENCE_SECONDS} s, {arrived} had arrived")
            while goes_on(sent) and (due := start + sent / rate) <= time.time():
                self.change_product(due)
                sent += 1
            delays += self.receive()
        return delays


def add_rows(table: Table, name: str, delays: list[Delay]) -> None:
    for stage in Delay._fields:
        times = sorted(getattr(delay, stage) for delay in delays)
        shares = (times[int(share * (len(times) - 1))] for share in (0.5, 0.99, 1))
        table.row(f"{name}, {stage}", len(times), *shares)


def run(bench: Bench) -> None:
    hub = bench.scaled(200_000)
    with new_shop(bench) as shop:
        shop.open()
        shop.start_consuming()
        traffic = Traffic(shop)
        traffic.name_hub("Old name")
        for number in range(BRANDS):
            shop.send("brand", f"b{number}", {"name": f"Brand b{number}"})
        for number in range(hub):
            shop.send("product", f"h{number}", {"brand": "hub", "about": f"{number:0120x}"})
        traffic.run(10**9, lambda sent: sent < PRODUCTS)
        traffic.run(RATE, lambda sent: sent < RATE * bench.seconds or len(traffic.renamed) < hub)

        columns = ("changes", "p50 ms", "p99 ms", "most ms")
        table = bench.report.table(f"{RATE:,} changes a second", "", *columns)
        add_rows(table, "alone", traffic.run(RATE, lambda sent: sent < 4 * RATE * bench.seconds))
        start = time.monotonic()
        traffic.name_hub("New name")
        add_rows(table, "during a rename", traffic.run(RATE, lambda _: len(traffic.renamed) < hub))
        seconds = time.monotonic() - start
        table = bench.report.table("The rename", "", "documents", "seconds", "peak MiB")
        table.row("one brand", hub, seconds, shop.server.peak_mib())
