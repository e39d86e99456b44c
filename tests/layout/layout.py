"""The rules for which folder may use what, checked on the text of a source tree."""

import re
from pathlib import Path

# For each library: how its headers' names start, and the folders that may include them.
CONFINED = {
    "RocksDB": (("rocksdb/",), {"storage"}),
    "librdkafka": (("librdkafka/", "rdkafka"), {"kafka"}),
    "JavaScriptCore": (("JavaScriptCore/", "jsc/"), {"script"}),
    "CAF": (("caf/",), {"actors", "cluster"}),
    "Beast and Asio": (("boost/beast", "boost/asio"), {"server"}),
    "RE2": (("re2/",), {"cel", "project", "query"}),
    "S2": (("s2/",), {"workspace"}),
    "libcurl": (("curl/",), {"web"}),
    "yaml-cpp": (("yaml-cpp/",), {"authz"}),
    "libyaml": (("yaml.h",), {"cli"}),
    "libedit": (("histedit.h", "editline/"), {"cli"}),
    "CLI11": (("CLI/",), {"cli"}),
}
NOT_PRODUCT = {"bench", "examples", "tests"}
INCLUDE = re.compile(r'\s*#\s*include\s*(["<])([^">]+)')


def cmake_text(path):
    return re.sub(r"#.*", "", path.read_text())


def read_rows(root):
    """The row of each folder, from the `kith_layer` calls of the top CMakeLists.txt."""
    rows = re.findall(r"kith_layer\(([^)]*)\)", cmake_text(root / "CMakeLists.txt"))
    return {folder: row for row, folders in enumerate(rows) for folder in folders.split()}


def read_includes(root):
    """For each product file: the line number, opening mark and name of each of its includes."""
    includes = {}
    for folder in sorted(root.iterdir()):
        if folder.name in NOT_PRODUCT or folder.name.startswith((".", "build")):
            continue
        for path in sorted(folder.rglob("*.[ch]pp")):
            lines = enumerate(path.read_text().splitlines(), 1)
            includes[path.relative_to(root).as_posix()] = [
                (number, *match.groups())
                for number, line in lines
                if (match := INCLUDE.match(line))
            ]
    return includes


def libraries_behind(name, includes):
    """The confined libraries that including `name` brings in, also through our own headers."""
    reached, pending = set(), [name]
    while pending:
        if (header := pending.pop()) not in reached:
            reached.add(header)
            pending += [included for _, _, included in includes.get(header, [])]
    return [
        library
        for library, (starts, _) in CONFINED.items()
        if any(header.startswith(starts) for header in reached)
    ]


def may_use(rows, user, used):
    return used == user or rows[used] < rows[user]


def include_violations(rows, includes):
    for file, lines in includes.items():
        folder = file.split("/")[0]
        if folder not in rows:
            yield f"{file}: {folder}/ is on no row"
            continue
        for number, mark, name in lines:
            used = name.split("/")[0]
            if ".." in name or (mark == '"' and used not in rows):
                yield f"{file}:{number}: {name} is no path from the root into a row's folder"
            elif used in rows and not may_use(rows, folder, used):
                yield f"{file}:{number}: {used}/ is not on a row above {folder}/"
            for library in libraries_behind(name, includes):
                if folder not in CONFINED[library][1]:
                    yield f"{file}:{number}: {name} brings {library} into {folder}/"


def link_violations(root, rows):
    for folder in rows:
        for path in sorted((root / folder).rglob("CMakeLists.txt")):
            for used in re.findall(r"\bkith_(\w+)\b(?!\()", cmake_text(path)):
                if used in rows and not may_use(rows, folder, used):
                    yield f"{path.relative_to(root)}: kith_{used} is not on a row above {folder}/"


def violations(root: Path):
    rows = read_rows(root)
    return [*include_violations(rows, read_includes(root)), *link_violations(root, rows)]
