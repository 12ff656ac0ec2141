"""Generate max-cut relaxations on toroidal grids with random signs.

python benchmarks/generate.py ROWS COLUMNS FILE [--seed N]
"""

from pathlib import Path

import click
import numpy as np

from renegar_cli.formats import write_problem
from renegar_cli.model import Entries, SemidefiniteProgram

SMALLEST_SIDE = 3  # a shorter cycle would repeat an edge


def toroidal_max_cut(rows: int, columns: int, seed: int = 0) -> SemidefiniteProgram:
    """Return max <L / 4, Y> with diag(Y) = 1, for the Laplacian L of a grid with weights +-1."""
    if min(rows, columns) < SMALLEST_SIDE:
        raise ValueError(f"a toroidal grid needs at least {SMALLEST_SIDE} rows and columns")
    n = rows * columns
    vertices = np.arange(n)
    grid = vertices.reshape(rows, columns)
    tails = np.tile(vertices, 2)
    heads = np.concatenate([np.roll(grid, -1, axis).ravel() for axis in (0, 1)])
    weights = np.random.default_rng(seed).choice([-1.0, 1.0], 2 * n)
    degrees = np.bincount(tails, weights, n) + np.bincount(heads, weights, n)
    matrix = np.concatenate([np.zeros(3 * n, dtype=np.intp), vertices + 1])
    row = np.concatenate([vertices, np.minimum(tails, heads), vertices])
    column = np.concatenate([vertices, np.maximum(tails, heads), vertices])
    value = np.concatenate([degrees / 4, -weights / 4, np.ones(n)])
    fields = (matrix, np.zeros_like(matrix), row, column, value)
    return SemidefiniteProgram(np.ones(n), (n,), Entries(*(field[value != 0] for field in fields)))


@click.command()
@click.argument("rows", type=click.IntRange(min=SMALLEST_SIDE))
@click.argument("columns", type=click.IntRange(min=SMALLEST_SIDE))
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True)
def main(rows: int, columns: int, file: Path, seed: int) -> None:
    """Write the max-cut relaxation of a ROWS x COLUMNS toroidal grid to FILE, as sparse SDPA."""
    try:
        with file.open("w", encoding="ascii") as stream:
            write_problem(stream, toroidal_max_cut(rows, columns, seed))
    except OSError as error:
        raise click.FileError(str(file), error.strerror) from None


if __name__ == "__main__":
    main()
