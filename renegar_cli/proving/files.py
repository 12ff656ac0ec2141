"""Making and checking NAME.rational."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from renegar_cli.errors import OutputError
from renegar_cli.formats import problem_name, read_solution
from renegar_cli.formats.text.lines import Warn, python_warning
from renegar_cli.formats.text.source import Source, read_bytes, source_name
from renegar_cli.model import Points
from renegar_cli.proving.form import read_form
from renegar_cli.proving.theorem import Theorem, verified
from renegar_cli.run.output.staging import Staging, require_plain, writing_to

TITLE = "* Renegar rational certificate 1, for the problem with SHA-256"


def prove(
    problem: Source,
    solution: Points | str | os.PathLike[str],
    path: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    overwrite: bool = False,
    warn: Warn = python_warning,
    progress: Callable[[str], None] = lambda _: None,
) -> Theorem:
    """Turn a solution into a rational certificate, verify that, and return what it proves.

    Args:
        problem: a file, since the theorem is about the decimals that are written in it.
        solution: a `Result`, or a file that `renegar check` takes.
        path: where the certificate goes; by default NAME.rational, in the working directory.
        overwrite: replace a file there even if it is not our certificate for this problem.
        progress: hears of each step.

    Raises:
        InputError: a file cannot be read exactly, or the problem is too large.
        OutputError: the certificate cannot be written.
    """
    from renegar_cli.proving.points import certificate_lines

    name = source_name(problem)
    path, content = Path(path or f"{problem_name(name)}.rational"), read_bytes(problem, name)
    title = f"{TITLE} {hashlib.sha256(content).hexdigest()}"
    _require_free(path, title, overwrite)
    progress("reading the problem exactly")
    model, form = read_form(content, name, format, warn)
    if not isinstance(solution, Points):
        solution = read_solution(solution, model, warn=warn)
    with Staging() as staging:
        with writing_to(path.parent):
            path.parent.mkdir(parents=True, exist_ok=True)
        staging.probe(path.parent)
        (first, *rest), missing = certificate_lines(model, form, solution, progress)
        if first == "-" and not rest:
            return Theorem(maximize=form.sense < 0, missing=missing)
        with staging.open(path) as stream:
            stream.writelines(f"{line}\n" for line in (first, title, *rest))
        progress("verifying the certificate")
        theorem = verified(form, Path(stream.name))
        if theorem.rejected:
            return replace(theorem, missing={**missing, **theorem.missing}, path=None)
        _require_free(path, title, overwrite)  # proving may have taken long
        staging.publish(path)
    return replace(theorem, missing=missing, path=path)


def checked(
    problem: Source, certificate: str, *, format: str | None = None, warn: Warn = python_warning
) -> Theorem:
    """Return what a certificate proves about the problem in a file."""
    name = source_name(problem)
    return verified(read_form(read_bytes(problem, name), name, format, warn)[1], Path(certificate))


def _require_free(path: Path, title: str, overwrite: bool) -> None:
    require_plain(path)
    if overwrite or not os.path.lexists(path):
        return
    with suppress(OSError), path.open("rb") as stream:
        stream.readline()
        if not path.is_symlink() and stream.readline().strip() == title.encode():
            return
    raise OutputError(
        f"{path} exists, and is not our certificate for this problem; to replace it, give --force, "
        "or overwrite=True"
    )
