#!/usr/bin/env python3
"""Draws the ratios to the peers as an SVG, from the figures that `./dev bench --json` saved."""

import argparse
import json
import math
import sys
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from processes import Failure
from report import shown

WIDTH, LEFT, RIGHT, TOP, ROW = 720, 250, 690, 58, 26
# These have enough contrast on white and on near black, so the chart needs no background.
INK, MET, MISSED, MARK = "#767e89", "#3987e5", "#9199a3", "#e0662b"


def text(x: float, y: float, words: str, anchor: str = "start", weight: str = "normal") -> str:
    place = f'x="{x:.1f}" y="{y}" text-anchor="{anchor}" font-weight="{weight}"'
    return f"<text {place}>{escape(words)}</text>"


def box(x: float, y: float, width: float, height: float, colour: str, opacity: float = 1) -> str:
    place = f'x="{x:.1f}" y="{y}" width="{width:.1f}" height="{height}"'
    return f'<rect {place} fill="{colour}" opacity="{opacity}"/>'


def elements(ratios: list[dict[str, Any]]) -> Iterator[str]:
    """Bars start at 1, where Kith and the peer are level."""
    powers = [math.log10(each[key]) for each in ratios for key in ("reached", "limit")]
    low, high = min(0, math.floor(min(powers))), max(1, math.ceil(max(powers)))
    bottom = TOP + ROW * len(ratios)

    def x_of(ratio: float) -> float:
        return LEFT + (RIGHT - LEFT) * (math.log10(ratio) - low) / (high - low)

    yield text(10, 20, "Kith as a multiple of its peer: OpenFGA, unless named", weight="bold")
    yield box(LEFT, 32, 18, 12, MET) + text(LEFT + 24, 43, "target met")
    yield box(LEFT + 120, 32, 18, 12, MISSED) + text(LEFT + 144, 43, "missed")
    yield box(LEFT + 220, 29, 3, 18, MARK) + text(LEFT + 230, 43, "target")
    for power in range(low, high + 1):
        x = x_of(10**power)
        yield box(x - 0.5, TOP, 1, bottom - TOP + 4, INK, 0.35)
        yield text(x, bottom + 19, f"{10**power:,g}\N{MULTIPLICATION SIGN}", "middle")
    for row, each in enumerate(ratios):
        y, reached, mark = TOP + ROW * row, each["reached"], x_of(each["limit"])
        start, end = sorted((x_of(1), x_of(reached)))
        yield text(10, y + 17, each["name"])
        yield text(LEFT - 12, y + 17, f"{shown(reached)}\N{MULTIPLICATION SIGN}", "end", "bold")
        yield box(start, y + 6, end - start, 14, MET if each["met"] else MISSED)
        yield box(mark - 1.5, y + 3, 3, 20, MARK)


def draw(figures: dict[str, Any]) -> str:
    targets = figures["parts"].get("peers", {}).get("targets", [])
    if not (ratios := [each for each in targets if each["bound"] == "at least"]):
        raise Failure("there is nothing to draw: the figures hold no ratio from the part peers")
    height = TOP + ROW * len(ratios) + 28
    size = f'width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}"'
    style = f'font-family="sans-serif" font-size="13" fill="{INK}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}>'
    return "\n".join([head, *elements(ratios), "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figures", type=Path, metavar="FIGURES.json")
    parser.add_argument("chart", type=Path, metavar="FILE")
    arguments = parser.parse_args()
    try:
        arguments.chart.write_text(draw(json.loads(arguments.figures.read_text())), "utf-8")
    except (Failure, OSError) as error:
        sys.exit(f"chart: {error}")
    except (KeyError, TypeError, ValueError):
        sys.exit(f"chart: {arguments.figures} is not what ./dev bench --json writes")


if __name__ == "__main__":
    main()
