from pathlib import Path

import pytest

from layout import read_includes, violations

ROOT = Path(__file__).resolve().parents[2]

SOUND_TREE = {
    "CMakeLists.txt": "kith_layer(base)\nkith_layer(storage kafka)\nkith_layer(graph)\n",
    "storage/db.hpp": '#include <rocksdb/db.h>\n#include "base/result.hpp"\n',
    "storage/db.cpp": '#include "storage/db.hpp"\n',
    "storage/CMakeLists.txt": "# Used by kith_graph.\nkith_library(storage PUBLIC kith_base)\n",
}


def test_the_repository_keeps_to_its_layout():
    assert "base/result.hpp" in read_includes(ROOT)
    assert violations(ROOT) == []


@pytest.mark.parametrize(
    ("file", "text", "complaint"),
    [
        ("base/a.cpp", '#include "graph/b.hpp"', ":1: graph/ is not on a row above base/"),
        ("base/a.cpp", "\n#include <graph/b.hpp>", ":2: graph/ is not on a row above base/"),
        ("storage/a.hpp", '#include "kafka/b.hpp"', ":1: kafka/ is not on a row above storage/"),
        ("base/a.cpp", '#include "base/../graph/b.hpp"', "is no path from the root"),
        ("base/a.cpp", '#include "tests/support/b.hpp"', "is no path from the root"),
        ("extra/a.cpp", "", "extra/ is on no row"),
        ("graph/a.cpp", "#include <rocksdb/db.h>", "brings RocksDB into graph/"),
        ("graph/a.cpp", '#include "storage/db.hpp"', "brings RocksDB into graph/"),
        ("graph/a.cpp", "#include <librdkafka/rdkafka.h>", "brings librdkafka"),
        ("graph/a.cpp", "#include <JavaScriptCore/JavaScript.h>", "brings JavaScriptCore"),
        ("graph/a.cpp", "#include <caf/all.hpp>", "brings CAF"),
        ("graph/a.cpp", "#include <boost/asio.hpp>", "brings Beast and Asio"),
        ("graph/a.cpp", "#include <CLI/CLI.hpp>", "brings CLI11"),
        ("kafka/CMakeLists.txt", "kith_library(kafka PRIVATE kith_storage)", "kith_storage is not"),
    ],
)
def test_a_violation_is_found(tmp_path, file, text, complaint):
    for name, contents in {**SOUND_TREE, file: text}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(contents)
    [violation] = violations(tmp_path)
    assert violation.startswith(file)
    assert complaint in violation
