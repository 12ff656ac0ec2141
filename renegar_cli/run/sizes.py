"""How large a solution is, and how long it takes to write, which the time limit allows for."""

from renegar_cli.model import (
    BlockMatrix,
    Dual,
    LinearProgram,
    Multipliers,
    Problem,
    Result,
    SemidefiniteProgram,
)
from renegar_cli.model.blocks import LARGEST_EXPANDED_FACTOR
from renegar_cli.model.mirror import Mirror

_SECONDS_PER_LINE = 2e-6  # most of it goes into printing 17 digits


def unknowns(problem: Problem) -> int:
    """Return the number of values in x and y together."""
    rows = 0 if isinstance(problem, SemidefiniteProgram) else problem.matrix.shape[0]
    sizes = () if isinstance(problem, LinearProgram) else problem.block_sizes
    return len(problem.cost) + rows + sum(map(_lines_of, sizes))


def writing_seconds(
    problem: Problem | Mirror, result: Result | None = None, *, full: bool = False
) -> float:
    """Return the time for a result like this, or for the largest that the problem can have.

    A run that is cut short also writes an estimate, which its method may give only then.
    """
    factored = result is not None and (result.path in ("", "spectral") or result.cliques > 0)
    if isinstance(problem, Mirror):
        assert result is not None
        n, program = len(problem.owned), problem.program
        own = 0 if result.x is None else n if full else len(result.x)
        lines = 2 * (len(program.cost) + len(program.cones.cells.row))
        return _SECONDS_PER_LINE * (lines + own + (own if factored else n))
    lines, of_y = len(problem.cost), 0
    if not isinstance(problem, SemidefiniteProgram):
        lines = 2 * (lines + problem.matrix.shape[0])
    if not isinstance(problem, LinearProgram):
        dense = sum(map(_lines_of, problem.block_sizes))
        lines, of_y = lines + min(len(problem.entries.value), dense), 2 * dense
        if result is not None:
            own = _dual_lines(result.y, full)
            of_y = own + (own if factored else dense)
    return _SECONDS_PER_LINE * (2 * lines + of_y)


def _dual_lines(y: Dual | None, full: bool) -> int:
    y = y.cones if isinstance(y, Multipliers) else y
    if not isinstance(y, BlockMatrix):
        return 0
    return sum(
        _lines_of(size)
        for block, size in enumerate(y.sizes)
        if full or block not in y.factors or size <= LARGEST_EXPANDED_FACTOR
    )


def _lines_of(size: int) -> int:
    return -size if size < 0 else size * (size + 1) // 2
