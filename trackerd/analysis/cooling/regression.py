"""Least squares from sums of products. A plain report must run without numpy."""

from collections.abc import Iterable, Sequence
from operator import mul

Matrix = list[list[float]]
_REDUNDANT_SHARE = 1e-9  # of a column's sum of squares, left after the columns before it


def dot(one: Iterable[float], other: Iterable[float]) -> float:
    return sum(map(mul, one, other), 0.0)


def products(rows: Sequence[Sequence[float]], weights: Sequence[float]) -> Matrix:
    """The weighted sum of each column times each other column."""
    columns = list(zip(*rows, strict=True))
    weighted = [list(map(mul, column, weights)) for column in columns]
    return [[dot(one, other) for other in columns] for one in weighted]


def added(matrices: Iterable[Matrix]) -> Matrix:
    return [list(map(sum, zip(*rows, strict=True))) for rows in zip(*matrices, strict=True)]


class Regression:
    """Fits each later column to the first `inputs` columns, by Gauss-Jordan elimination."""

    def __init__(self, sums: Matrix, inputs: int) -> None:
        rows = [list(row) for row in sums]
        for i in range(inputs):
            if rows[i][i] <= _REDUNDANT_SHARE * sums[i][i]:
                rows[i] = [0.0] * len(rows)
                continue
            pivot = [cell / rows[i][i] for cell in rows[i]]
            rows = [[a - row[i] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
            rows[i] = pivot
        self._inputs = inputs
        self._slopes = [[row[k] for row in rows[:inputs]] for k in range(inputs, len(rows))]
        self.residual_products = [row[inputs:] for row in rows[inputs:]]

    def residuals(self, row: Sequence[float]) -> list[float]:
        """By how much each of a row's later columns exceeds its fit."""
        outputs = zip(row[self._inputs :], self._slopes, strict=True)
        return [value - dot(slopes, row) for value, slopes in outputs]
