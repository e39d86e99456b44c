"""Prints figures as they come, and keeps them for --json."""

from dataclasses import dataclass, field
from typing import Any, Literal

Cell = str | float
Bound = Literal["at least", "at most"]


def shown(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    decimals = 0 if isinstance(cell, int) or cell >= 100 else 1 if cell >= 10 else 2
    return f"{cell:,.{decimals}f}"


@dataclass
class Table:
    title: str
    columns: tuple[str, ...]
    rows: list[list[Cell]] = field(default_factory=list)

    def row(self, *cells: Cell) -> None:
        self.rows.append(list(cells))
        self.show(*cells)

    def show(self, name: Cell, *cells: Cell) -> None:
        pairs = zip(cells, self.columns[1:], strict=True)
        rest = "".join(f"  {shown(cell):>{max(len(column), 9)}}" for cell, column in pairs)
        print(f"  {name:34}{rest}", flush=True)


@dataclass
class Target:
    name: str
    reached: float
    bound: Bound
    limit: float
    met: bool


@dataclass
class Report:
    """The figures of one part."""

    tables: list[Table] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # What another program reported, as it did.
    raw: Any = None

    def table(self, title: str, *columns: str) -> Table:
        """Its rows are printed at once, so it must be whole before the next starts."""
        table = Table(title, columns)
        self.tables.append(table)
        print(f"\n{title}")
        table.show(*columns)
        return table

    def note(self, text: str) -> None:
        self.notes.append(text)
        print(text, flush=True)

    def target(self, name: str, reached: float, bound: Bound, limit: float) -> None:
        met = reached >= limit if bound == "at least" else reached <= limit
        self.targets.append(Target(name, reached, bound, limit, met))

    def show_targets(self) -> None:
        if self.targets:
            print(f"\n{'Targets':66}{'reached':>9}")
        for each in self.targets:
            goal, verdict = f"{each.bound} {each.limit:g}", "met" if each.met else "MISSED"
            print(f"  {each.name:64}{shown(each.reached):>9}  {goal:17}{verdict}", flush=True)
