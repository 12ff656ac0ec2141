"""Points to start from: whether the user's are feasible, and where they lie in a method's form."""

from renegar_cli.start.guess import Earlier, Guess

__all__ = ["Earlier", "Guess"]
