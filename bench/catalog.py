"""How many change events a second become derived documents, from Kafka to Kafka.

At scale 1, 2,000 brands and 200,000 products are followed by 300,000 changes. One in a hundred of
those renames a brand, and one in ten of the others gives a product another brand. All are in Kafka
before the clock starts, and it stops at the sink's last record.
"""

import json
import random
import time

from parts import Bench
from processes import Failure
from shop import MARKER, Document, Shop, new_shop

QUIET_SECONDS = 2
STALL_SECONDS = 60


def send_events(bench: Bench, shop: Shop) -> tuple[int, dict[str, Document]]:
    """Gives the number of events, and each product's right document after the last."""
    draw = random.Random(1)
    brands = [f"b{number}" for number in range(bench.scaled(2_000))]
    products = [f"p{number}" for number in range(bench.scaled(200_000))]
    changes = bench.scaled(300_000)
    latest: dict[str, Document] = {}

    def name_brand(brand: str) -> None:
        latest[brand] = {"name": f"Brand {draw.randbytes(5).hex()}"}
        shop.send("brand", brand, latest[brand])

    def describe(product: str, brand: object) -> None:
        text = draw.randbytes(70).hex()
        price = draw.randrange(100, 100_000)
        latest[product] = {"brand": brand, "title": text[:20], "blurb": text[20:], "price": price}
        shop.send("product", product, latest[product])

    for brand in brands:
        name_brand(brand)
    for product in products:
        describe(product, draw.choice(brands))
    for number, product in enumerate(draw.choices(products, k=changes)):
        if number % 100 == 99:
            name_brand(draw.choice(brands))
        else:
            describe(product, latest[product]["brand"] if number % 10 else draw.choice(brands))
    shop.flush()
    right = {
        p: latest[p] | {"brand_name": latest[str(latest[p]["brand"])]["name"]} for p in products
    }
    return len(brands) + len(products) + changes, right


def read_sink(shop: Shop, records: int) -> dict[str, bytes]:
    """The last value of each key."""
    values = {}
    shop.start_consuming()
    while records > 0:
        if not (batch := shop.consumer.consume(min(records, 10_000), timeout=30)):
            raise Failure(f"{records} records of the sink could not be read")
        records -= len(batch)
        for record in batch:
            if (key := record.key()) and key != MARKER:
                values[key.decode()] = record.value() or b"null"
    shop.consumer.unassign()
    return values


def await_documents(shop: Shop, right: dict[str, Document]) -> tuple[float, int]:
    """The time of the sink's last record, and the number of its documents.

    The sink is read only once it is quiet, so that reading takes no time from the server.
    """
    records, grew = 1, time.monotonic()
    wrong: list[str] = []
    while (quiet := time.monotonic() - grew) < STALL_SECONDS:
        if (now := shop.sink_records()) != records:
            records, grew, wrong = now, time.monotonic(), []
        elif quiet > QUIET_SECONDS and not wrong:
            values = read_sink(shop, records)
            names = right.keys() | values.keys()
            wrong = [n for n in names if json.loads(values.get(n, b"null")) != right.get(n)]
            if not wrong:
                return grew, records - 1
        time.sleep(0.05)
    raise Failure(f"{len(wrong):,} documents stayed wrong or missing, such as {wrong[:3]}")


def run(bench: Bench) -> None:
    columns = ("events", "seconds", "a second", "documents written", "peak MiB", "scripts' MiB")
    table = bench.report.table("From Kafka to Kafka", "", *columns)
    for flags in ((), ("--view-patience=0",)):
        with new_shop(bench, *flags) as shop:
            events, right = send_events(bench, shop)
            start = time.monotonic()
            shop.open()
            end, written = await_documents(shop, right)
            peaks = shop.server.peak_mib(), shop.server.scripts_peak_mib()
            name = " ".join(flags) or "the defaults"
            table.row(name, events, end - start, events / (end - start), written, *peaks)
