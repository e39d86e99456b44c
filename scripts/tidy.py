"""Runs clang-tidy on C++ sources in parallel, skipping those that have passed as they now are.

A pass is remembered under a hash of clang-tidy's version, its configuration, the compiler's flags,
and the text of the source and of the project's headers that it includes. The checkout's own path
is left out, so clones share their results. A header is checked through the sources that include it.
"""

import argparse
import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TIDY = "clang-tidy-19"
INCLUDE = re.compile(rb'^\s*#\s*include\s*"([^"]+)"', re.MULTILINE)


@functools.cache
def tidy_version() -> str:
    output = subprocess.check_output([TIDY, "--version"], text=True)
    # Other lines name the processor.
    return next(line for line in output.splitlines() if "version" in line)


def read_commands(build: Path) -> dict[Path, list[str]]:
    entries = json.loads((build / "compile_commands.json").read_text())
    return {Path(entry["file"]).resolve(): shlex.split(entry["command"]) for entry in entries}


def read_inputs(source: Path, command: list[str]) -> dict[Path, bytes]:
    """The source, the project's headers that it reaches, and the configuration that applies."""
    folders = [Path(flag[2:]) for flag in command if flag.startswith("-I")]
    texts: dict[Path, bytes] = {}
    pending = [source, *(f / ".clang-tidy" for f in source.parents if f.is_relative_to(ROOT))]
    while pending:
        path = pending.pop().resolve()
        if path in texts or not path.is_file():
            continue
        texts[path] = path.read_bytes()
        for name in INCLUDE.findall(texts[path]):
            pending += [folder / name.decode() for folder in (path.parent, *folders)]
    return texts


def fingerprint(source: Path, command: list[str]) -> str:
    parts = [tidy_version(), *command]
    for path, text in read_inputs(source, command).items():
        parts += [str(path), hashlib.sha256(text).hexdigest()]
    # CMake spells the root as the shell does, which may be through a link.
    roots = (str(ROOT), os.environ.get("PWD", str(ROOT)))
    portable = re.sub("|".join(map(re.escape, roots)), "", "\0".join(parts))
    return hashlib.sha256(portable.encode()).hexdigest()


def check(source: Path, command: list[str], build: Path, cache: Path) -> bool:
    before = fingerprint(source, command)
    run = subprocess.run(
        [TIDY, "--quiet", "-p", str(build), str(source)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        check=False,
    )
    if run.returncode != 0:
        print(f"{run.stdout}{os.path.relpath(source)}: failed", flush=True)
        return False
    print(f"{os.path.relpath(source)}: passed", flush=True)
    if fingerprint(source, command) == before:
        (cache / before).touch()
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help="holds compile_commands.json")
    parser.add_argument("--cache", type=Path, required=True, help="where passes are remembered")
    parser.add_argument("files", type=Path, nargs="+")
    args = parser.parse_args()
    args.cache.mkdir(parents=True, exist_ok=True)

    commands = read_commands(args.build)
    sources = [file.resolve() for file in args.files if file.suffix == ".cpp"]
    unbuilt = [source for source in sources if source not in commands]
    for source in unbuilt:
        print(f"{os.path.relpath(source)}: no CMake target compiles it")
    changed = [
        source
        for source in sources
        if source in commands and not (args.cache / fingerprint(source, commands[source])).exists()
    ]
    print(f"{len(changed)} of {len(sources)} sources need checking", flush=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = list(pool.map(lambda s: check(s, commands[s], args.build, args.cache), changed))
    return 0 if all(passed) and not unbuilt else 1


if __name__ == "__main__":
    sys.exit(main())
