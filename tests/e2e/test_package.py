"""The installed CMake package, with the examples built on it outside the tree."""

import re
import shutil
import subprocess

import pytest

from processes import ROOT
from server import KITH
from store import Store


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    run("cmake", "--install", KITH.parents[1], "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def build(example, prefix, folder):
    source = shutil.copytree(ROOT / "examples" / example, folder / "source")
    flags = "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Wconversion -Werror"
    run("cmake", "-G", "Ninja", "-S", source, "-B", folder, f"-DCMAKE_PREFIX_PATH={prefix}", flags)
    assert str(ROOT) not in (folder / "build.ninja").read_text()
    run("cmake", "--build", folder)
    return folder / example


def test_the_headers_need_only_each_other_and_the_standard_library(prefix):
    headers = list((prefix / "include/kith").iterdir())
    own = {f'"kith/{header.name}"' for header in headers}
    included = {name for h in headers for name in re.findall(r"#include (\S+)", h.read_text())}
    assert '"kith/graph.hpp"' in included
    assert {name for name in included - own if not re.fullmatch(r"<\w+>", name)} == set()


def test_the_code_hosting_example(prefix, tmp_path):
    assert run(build("code_hosting", prefix, tmp_path)).splitlines() == [
        "engine #1: Sort the keys",
        "  Please add a test.",
        "  (deleted)",
        "anne can push to repository:engine",
    ]


def test_the_cities_example_and_a_server_share_a_folder(prefix, tmp_path, server):
    cities = build("cities", prefix, tmp_path)
    store = Store(server, "cities")
    metz = """(graph) => {
      const city = graph.index("cities").get("Metz").get();
      city.name = `${city.name} in ${city.country.get().name}`;
      return [city.temperature.size(), graph.root("days").get()];
    }"""
    store.apply({"functions/metz.js": metz})
    server.kill()

    assert len(run(cities, server.data).splitlines()) == 4
    server.start()
    assert store.must("POST", "/functions/metz") == {"result": [24, 1]}
    server.kill()
    assert sorted(run(cities, server.data).splitlines()) == [
        "Metz in France 2030-03-30T12:00:00+01:00 10.88",
        "Metz in France 2030-03-31T12:00:00+02:00 5.13",
        "Metz in France 2030-04-01T12:00:00+02:00 6.13",
        "Nancy 2030-03-30T12:00:00+01:00 11.31",
        "Nancy 2030-03-31T12:00:00+02:00 5.56",
        "Nancy 2030-04-01T12:00:00+02:00 6.56",
    ]
