"""Products and brands in one Kafka topic, and in another each product with its brand's name."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition

from broker import kafka
from parts import Bench, new_folder
from processes import Failure
from servers import Server, serving

PRODUCT = """({
  links: [{ label: "brand", to: "brand:{brand}" }],
  walks: [{
    labels: ["brand"],
    max_depth: 1,
    properties: { brand_name: { reduce: tree => bfs_walk(tree)[0]?.name } },
  }],
})"""
SOURCE, SINK = "changes", "products"
STREAMS = f'[[source]]\ntopic = "{SOURCE}"\n[[sink]]\nview = "product"\ntopic = "{SINK}"\n'
# The key of the record that creates the sink's topic.
MARKER = b"start"

Document = dict[str, object]


@dataclass
class Shop:
    """Both ends of the stream, and the server between them."""

    server: Server
    producer: Producer
    consumer: Consumer

    def open(self) -> None:
        """From now on the server reads the source."""
        self.server.new_store({"conf/product.conf.js": PRODUCT, "streams.toml": STREAMS})

    def send(self, kind: str, name: str, doc: Document) -> None:
        event = json.dumps({"type": kind, "id": name, "doc": doc})
        while len(self.producer) > 50_000:
            self.producer.poll(0.01)
        self.producer.produce(SOURCE, key=name, value=event)

    def flush(self) -> None:
        if self.producer.flush(60):
            raise Failure("the broker does not take records")

    def start_consuming(self) -> None:
        self.consumer.assign([TopicPartition(SINK, 0, OFFSET_BEGINNING)])

    def sink_records(self) -> int:
        """With the marker."""
        return self.consumer.get_watermark_offsets(TopicPartition(SINK, 0), timeout=30)[1]


@contextmanager
def new_shop(bench: Bench, *flags: str) -> Iterator[Shop]:
    with (
        kafka(bench) as address,
        new_folder() as data,
        serving(bench.kith, data, "--kafka", address, *flags) as server,
        closing(Consumer({"bootstrap.servers": address, "group.id": "bench"})) as consumer,
    ):
        settings = {"bootstrap.servers": address, "linger.ms": 2, "enable.idempotence": True}
        with Producer(settings) as producer:
            shop = Shop(server, producer, consumer)
            producer.produce(SINK, key=MARKER, value="{}")
            shop.flush()
            yield shop
