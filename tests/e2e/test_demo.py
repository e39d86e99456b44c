"""examples/drive/demo.sh, which `./dev demo` runs."""

import json
import os
import re
import signal
import socket
import subprocess

import pytest

from processes import ROOT
from server import KITH
from waiting import DEADLINE_SECONDS, eventually

DEMO = ROOT / "examples/drive/demo.sh"


def start_demo(program, temporary):
    return subprocess.Popen(
        # Under a background job SIGINT is ignored, and a shell cannot trap it then.
        ["env", "--default-signal=INT", DEMO, program],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        env=os.environ | {"TMPDIR": str(temporary), "KITH_STORE": "another"},
        start_new_session=True,
    )


def outputs_of(command, transcript):
    return re.findall(rf"^\$ {command}\n((?:[^$\n].*\n)*)", transcript, re.MULTILINE)


def assert_cleaned_up(transcript, temporary):
    assert list(temporary.iterdir()) == []
    port = int(re.search(r"KITH_URL=http://127.0.0.1:(\d+)", transcript)[1])
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))


def test_one_event_changes_the_list_and_the_derived_document(tmp_path):
    demo = start_demo(KITH, tmp_path)
    transcript, errors = demo.communicate(timeout=DEADLINE_SECONDS)

    assert (demo.returncode, errors) == (0, "")
    assert outputs_of("kith publish move.jsonl", transcript) == [
        "1 applied, 0 skipped, 0 rejected\n"
    ]
    assert outputs_of("kith list-objects user:ben can_view file", transcript) == [
        "file:prices\n",
        "file:brochure\nfile:logo\nfile:prices\n",
    ]
    assert outputs_of("kith check user:anne can_view file:logo", transcript) == ["denied\n"]
    logo = {"name": "Logo.svg", "folder": "artwork", "owner": "zoe", "owner_name": "Zoë"}
    assert [json.loads(text) for text in outputs_of("kith view get file logo", transcript)] == [
        logo | {"path": "Company/Design/Launch/Artwork"},
        logo | {"path": "Company/Sales/Launch/Artwork"},
    ]
    assert transcript.endswith("""order by .name"
{
  {name: 'Brochure.pdf', folder: 'Launch', owner: {name: 'Anne'}},
  {name: 'Logo.svg', folder: 'Artwork', owner: {name: 'Zoë'}},
  {name: 'Prices.ods', folder: 'Sales', owner: {name: 'Ben'}},
}
""")
    assert_cleaned_up(transcript, tmp_path)


def test_ctrl_c_leaves_no_server_and_no_folder(tmp_path):
    temporary, waiting, program = tmp_path / "tmp", tmp_path / "waiting", tmp_path / "kith"
    temporary.mkdir()
    # Holds the demo at its first `publish`.
    program.write_text(
        f'#!/bin/sh\n[ "$1" != publish ] || {{ : >"{waiting}"; exec sleep {DEADLINE_SECONDS}; }}\n'
        f'exec "{KITH}" "$@"\n'
    )
    program.chmod(0o755)
    demo = start_demo(program, temporary)
    eventually(waiting.exists)

    os.killpg(demo.pid, signal.SIGINT)
    transcript, _ = demo.communicate(timeout=DEADLINE_SECONDS)

    assert demo.returncode == 130
    assert_cleaned_up(transcript, temporary)
