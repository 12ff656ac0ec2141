"""Reading and writing files: problems, solutions, certificates and starting points."""

from renegar_cli.formats.problems import problem_name, read_problem

__all__ = ["problem_name", "read_problem"]
