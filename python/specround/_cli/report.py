"""What the command prints, for people and for programs."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass

from .._base.results import Design, Sparsifier
from .._files.table import Table

_MOST_ROWS_SHOWN = 40
_WIDEST_CELL = 30


@dataclass(frozen=True)
class Answer:
    """A result, the table whose rows it chooses, what those are called, and facts about the problem."""

    result: Design | Sparsifier
    table: Table
    noun: str
    facts: dict[str, str | int]


def as_json(answer: Answer) -> str:
    """Return one JSON object, with null for a number that is not finite."""
    finite = {key: None if isinstance(v, float) and not math.isfinite(v) else v for key, v in _figures(answer).items()}
    listed: dict[str, object] = {"n_candidates": len(answer.table), "indices": answer.result.indices.tolist()}
    if isinstance(answer.result, Design):
        listed["violations"] = [{"limit": key, "excess": excess} for key, excess in answer.result.violations.items()]
    return json.dumps(finite | listed)


def as_text(answer: Answer, *, with_rows: bool) -> str:
    """Return a line for each figure, and then the first of the chosen rows."""
    fields = {"chosen": f"{answer.result.z.sum()} of {len(answer.table)} {answer.noun}"} | _figures(answer)
    lines = [f"{key:<11} {v:.6g}" if isinstance(v, float) else f"{key:<11} {v}" for key, v in fields.items()]
    if with_rows:
        lines += ["", *_preview(answer.table, answer.result.indices.tolist())]
    # Text from a file must not steer the terminal.
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def _figures(answer: Answer) -> dict[str, object]:
    is_design = isinstance(answer.result, Design)
    names = ("cost", "value", "bound", "efficiency", "status") if is_design else ("scale", "error")
    return {**answer.facts, **{name: getattr(answer.result, name) for name in names}}


def _preview(table: Table, indices: list[int]) -> list[str]:
    rows = ([table.names] if any(table.names) else []) + table.rows(indices[:_MOST_ROWS_SHOWN])
    widths = [min(max(map(len, column)), _WIDEST_CELL) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if len(indices) > _MOST_ROWS_SHOWN:
        lines.append(f"... and {len(indices) - _MOST_ROWS_SHOWN} more; --output FILE writes them all")
    return lines
