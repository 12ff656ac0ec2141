"""The constraints of the general form, by the names that they have in the user's problem."""

import numpy as np

from renegar_cli.model import General, SemidefiniteProgram
from renegar_cli.model.mirror import MirrorProgram


def item_name(general: General, item: int, *, dual: bool = False) -> str:
    """Name a column or, counting on from the last column, a row; with `dual`, its multiplier."""
    problem, row = general.problem, item - len(general.problem.cost)
    if row >= (m := len(general.program.row_lower)):  # a ray's rows go on with Q d = 0
        return f"the curvature of the cost in {item_name(general, row - m)}"
    if not isinstance(problem, SemidefiniteProgram):
        kind, names = ("column", problem.column_names) if row < 0 else ("row", problem.row_names)
        if isinstance(problem, MirrorProgram):
            kind = "row" if row < 0 else "column"
        k = item if row < 0 else row
        return f"{kind} {names[k] if len(names) else k + 1}"
    if row < 0:
        return f"{'equation' if dual else 'variable'} {item + 1}"
    block = general.row_blocks[row]
    entry = row - np.searchsorted(general.row_blocks, block)
    return f"entry {entry + 1} of block {block + 1} of {'Y' if dual else 'S'}"


def cone_name(general: General, cone: int, *, dual: bool = False) -> str:
    """Name a cone of S; with `dual`, of its multiplier."""
    multiplier = "Y" if isinstance(general.problem, SemidefiniteProgram) else "Z"
    dual ^= isinstance(general.problem, MirrorProgram)
    return f"block {general.cone_blocks[cone] + 1} of {multiplier if dual else 'S'}"
