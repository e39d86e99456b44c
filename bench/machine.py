"""What the figures were measured on."""

import os
import platform
import re
import tempfile
from pathlib import Path

from processes import ROOT, Failure, output_of


def commit() -> str:
    try:
        return output_of(["git", "-C", ROOT, "describe", "--always", "--dirty"]).strip()
    except Failure:
        return "unknown"


def describe(kith: Path) -> dict[str, str]:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    scratch = tempfile.gettempdir()
    # On tmpfs a durable write costs nothing, so the reader must know.
    system = output_of(["df", "--output=fstype", scratch]).split()[-1]
    return {
        "processor": model[1] if model else platform.machine(),
        "cores": str(len(os.sched_getaffinity(0))),
        "memory": f"{memory / 2**30:.1f} GiB",
        "system": platform.freedesktop_os_release()["PRETTY_NAME"],
        "data": f"in {scratch}, on {system}",
        "program": f"{output_of([kith, '--version']).strip()}, {kith}",
        "checkout": commit(),
    }
