"""Repeated LDL' factorisation of sparse quasi-definite matrices with one pattern."""

from typing import Any

import numpy as np
import qdldl

from renegar_cli.model import Sparse, Vector


class SparseLdl:
    """Orders once, and factorises again in place; only the latest factorisation can be used."""

    def __init__(self) -> None:
        self._solver: Any = None

    def factor(self, upper: Sparse) -> None:
        """Factorise the matrix with this upper triangle, in CSC form."""
        if upper.shape[0] == 0:
            return
        try:
            if self._solver is None:
                self._solver = qdldl.Solver(upper, upper=True)
            else:
                self._solver.update(upper, upper=True)
        except (RuntimeError, ValueError) as error:
            raise np.linalg.LinAlgError(str(error)) from None

    def solve(self, right: Vector) -> Vector:
        """Solve with the latest factorisation."""
        return self._solver.solve(right) if len(right) else right
