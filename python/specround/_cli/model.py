"""From the columns of a table to a model matrix."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from .._base.arguments import Floats
from .._core import require_memory
from .._files.source import quote
from .._files.table import Table, is_missing

MODELS = ("linear", "interaction", "quadratic")
MAX_TERMS = 5000


@dataclass(frozen=True)
class Model:
    """A model matrix, with a name for each of its columns and a phrase for the whole."""

    matrix: Floats
    terms: list[str]
    description: str


@dataclass(frozen=True)
class _Factor:
    name: str
    n_levels: int
    is_categorical: bool
    values: Floats  # From -1 to 1, or the numbers of the categories.

    @property
    def width(self) -> int:
        return self.n_levels - 1 if self.is_categorical else 1

    def columns(self) -> Floats:
        """Categories get orthogonal contrasts of mean square 1, so that no criterion depends on their order."""
        if not self.is_categorical:
            return self.values[:, None]
        contrasts: Floats = math.sqrt(self.n_levels) * scipy.linalg.helmert(self.n_levels).T
        return contrasts[self.values.astype(int)]


def take_as_given(table: Table, columns: Sequence[int]) -> Model:
    """Return the columns themselves as the model."""
    try:
        matrix = table.matrix(columns)
    except ValueError as error:
        if all(map(table.is_numeric, columns)):
            raise
        raise ValueError(f"{error}; for a column of text give --label, or --model to have it as categories") from None
    names = [_name(table, column) for column in columns]
    return Model(matrix, names, f"the {len(columns)} columns as given")


def expand(table: Table, columns: Sequence[int], categorical: Collection[int], kind: str) -> Model:
    """Return the model with an intercept, the factors, and as `kind` says their products and squares."""
    factors = [_factor(table, column, column in categorical) for column in columns]
    factors = [factor for factor in factors if factor.n_levels > 1]  # The intercept stands for the others.
    terms: list[tuple[_Factor, ...]] = [(), *((factor,) for factor in factors)]
    if kind != "linear":
        terms += itertools.islice(itertools.combinations(factors, 2), MAX_TERMS)
    if kind == "quadratic":  # With two levels, a square is the intercept again.
        terms += [(factor, factor) for factor in factors if factor.n_levels > 2 and not factor.is_categorical]

    widths = [math.prod(factor.width for factor in term) for term in terms]
    if sum(widths) > MAX_TERMS:
        raise table.source.error(f"the {kind} model is past the limit of {MAX_TERMS} terms")
    require_memory(16.0 * len(table) * sum(widths), f"the {kind} model")
    matrix = np.hstack([_product(term, len(table)) for term in terms])
    names = ["*".join(factor.name for factor in term) or "intercept" for term in terms]
    listed = ", ".join(f"{f.name} ({f.n_levels} categories)" if f.is_categorical else f.name for f in factors)
    return Model(matrix, np.repeat(names, widths).tolist(), f"{kind} with {sum(widths)} terms in {listed or 'nothing'}")


def _name(table: Table, column: int) -> str:
    return table.names[column] or f"column {column + 1}"


def _product(term: Sequence[_Factor], n_rows: int) -> Floats:
    block = np.ones((n_rows, 1))
    for factor in term:
        block = (block[:, :, None] * factor.columns()[:, None, :]).reshape(n_rows, -1)
    return block


def _factor(table: Table, column: int, is_declared_categorical: bool) -> _Factor:
    if is_declared_categorical or not table.is_numeric(column):
        return _categorical_factor(table, column, is_declared_categorical)
    values = table.numbers(column)
    low, high = values.min() / 2, values.max() / 2  # Halved first, so that their difference cannot overflow.
    coded = (values - (low + high)) / ((high - low) or 1.0)
    return _Factor(_name(table, column), len(np.unique(values)), False, coded)


def _categorical_factor(table: Table, column: int, is_declared: bool) -> _Factor:
    cells = table.texts(column)
    levels = {level: number for number, level in enumerate(dict.fromkeys(cells))}
    for level in levels:
        if not level or (is_missing(level) and level != "-" and not is_declared):
            raise table.error(cells.index(level), column, "stands for a missing value; if not, give --categorical")
    if len(levels) == len(cells) > 2 and not is_declared:
        title = table.title(column)
        raise table.source.error(f"column {title} has other text in every row; if it names them, give --label {title}")
    spellings: dict[str, str] = {}
    for level in levels:
        if (other := spellings.setdefault(level.casefold(), level)) != level:
            warnings.warn(
                f"column {table.title(column)} has {quote(other)} and {quote(level)}, which count as two categories",
                stacklevel=1,
            )
    return _Factor(_name(table, column), len(levels), True, np.array([levels[cell] for cell in cells], dtype=float))
