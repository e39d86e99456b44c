"""bench/ gives figures only for right answers. Nothing here judges a speed."""

import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from processes import ROOT
from server import KITH
from waiting import DEADLINE_SECONDS

# Its modules share names with those of the tests, so they are used from another process.
WITH_A_DRIVE = """
import sys
from pathlib import Path
from company import Company
from kinds import all_kinds
from servers import serving
from work import verify
from wrk import Load

company = Company(0.002)
kinds = all_kinds(company)
with serving(*map(Path, sys.argv[1:])) as server:
    server.new_store()
    server.load(company.tuples())
    """


def python(*arguments):
    return subprocess.run(
        [sys.executable, "-B", *arguments],
        cwd=ROOT / "bench",
        capture_output=True,
        encoding="utf-8",
        timeout=DEADLINE_SECONDS,
        check=False,
    )


def test_the_naive_answers_are_kiths_and_wrk_writes_no_tuple_twice(tmp_path):
    steps = """for work in kinds.values():
        print(work.name, verify(server.store, work))
    one_write = kinds["write"]._replace(questions=kinds["write"].questions[:1])
    print("rate", Load(server.store, one_write).measure(1).rate)"""
    run = python("-c", WITH_A_DRIVE + steps, KITH, tmp_path)
    assert run.returncode == 0, run.stderr
    figures = dict(line.split() for line in run.stdout.splitlines())
    assert len(figures) == 7
    assert all(float(figure) > 0 for figure in figures.values())


def test_a_request_that_fails_in_wrk_fails_the_run(tmp_path):
    steps = """Load(server.store, kinds["check"]._replace(route="list-users")).measure(1)"""
    run = python("-c", WITH_A_DRIVE + steps, KITH, tmp_path)
    assert run.returncode == 1
    assert "/list-users failed" in run.stderr


def test_a_wrong_answer_ends_the_run_before_anything_is_timed(tmp_path):
    faulty = tmp_path / "kith"
    faulty.write_text(f"""#!/bin/sh
[ "$1" != import ] || sed -i 's/,viewer,folder:/,viewer,folder:other/' "$2"
exec '{KITH}' "$@"
""")
    faulty.chmod(0o755)
    figures = tmp_path / "figures.json"
    run = python("run.py", "drive", "--kith", faulty, "--scale", "0.002", "--json", figures)
    assert run.returncode == 1
    assert run.stderr.startswith('bench: wrong answer to {"tuple_key"')
    assert "\n  check " not in run.stdout
    assert not figures.exists()


def test_queries_give_the_naive_answers_in_kith_and_in_postgresql(tmp_path):
    figures = tmp_path / "figures.json"
    run = python("run.py", "queries", "--scale", "0.005", "--seconds", "1", "--json", figures)
    assert run.returncode == 0, run.stderr
    lookups, allowed = json.loads(figures.read_text())["parts"]["queries"]["tables"]
    assert (len(lookups["rows"]), len(allowed["rows"])) == (6, 6)
    assert all(row[-1] > 0 for row in lookups["rows"] + allowed["rows"])


@pytest.mark.parametrize(
    ("option", "url", "status"),
    [
        ("--peer", "http://127.0.0.1:8080", 0),
        ("--peer", "http://peer.invalid:8080", 2),
        ("--peer", "http://127.0.0.1:8080@peer.invalid", 2),
        ("--peer-database", "postgres://anne@localhost:5432/fga?sslmode=disable", 0),
        ("--peer-database", "postgres://127.0.0.1/fga?host=peer.invalid", 2),
        ("--peer-database", "postgres://127.0.0.1:5432,peer.invalid/fga", 2),
    ],
)
def test_only_loopback_is_accepted(option, url, status):
    run = python("run.py", "--dry-run", "--peer", "http://localhost:8080", option, url)
    assert run.returncode == status
    assert ("127.0.0.1 or localhost" in run.stderr) == bool(status)


def test_the_chart_has_a_bar_for_each_ratio(tmp_path):
    targets = [
        {"name": "check", "reached": 120.4, "bound": "at least", "limit": 60, "met": True},
        {"name": "write", "reached": 0.5, "bound": "at least", "limit": 8, "met": False},
        {"name": "peak MiB", "reached": 300, "bound": "at most", "limit": 512, "met": True},
    ]
    (tmp_path / "figures.json").write_text(json.dumps({"parts": {"peers": {"targets": targets}}}))
    run = python("chart.py", tmp_path / "figures.json", tmp_path / "chart.svg")
    assert run.returncode == 0, run.stderr
    texts = ElementTree.parse(tmp_path / "chart.svg").findall("{*}text")
    words = [text.text.removesuffix("\N{MULTIPLICATION SIGN}") for text in texts]
    assert words[-9:] == ["0.1", "1", "10", "100", "1,000", "check", "120", "write", "0.50"]
