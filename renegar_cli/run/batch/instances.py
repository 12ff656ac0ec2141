"""Which files a batch solves, and what their results are called."""

import glob
import itertools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from renegar_cli.errors import InputError, SettingsError
from renegar_cli.formats import problem_name
from renegar_cli.run.job import STANDARD_INPUT

_PROBLEM_FILE = re.compile(
    r"\.(dat-s|dat|sdpa|mps|lp|fmps|qps|cbf|(?<!\.sol\.)mat)(\.txt)?(\.(gz|bz2|xz))?\Z",
    re.IGNORECASE,
)


def find_instances(patterns: Sequence[str]) -> list[Path]:
    """Return the files that the paths, directories and globs name: absolute, and each once."""
    found: dict[Path, None] = {}
    for pattern in patterns:
        if pattern == STANDARD_INPUT:
            raise SettingsError("a batch cannot read standard input")
        if os.path.lexists(pattern):
            matches = [pattern]
        else:
            matches = sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
        if not matches:
            raise InputError(f"{pattern}: there is no such file, and none matches")
        files = [file for match in matches for file in _files_at(Path(match))]
        if not files:
            endings = ".mps, .qps, .lp, .dat-s, .dat, .sdpa, .cbf or .mat"
            raise InputError(f"{pattern}: holds no file ending in {endings}")
        # The last part is not resolved: a link is known by its own name.
        found.update(dict.fromkeys(file.parent.resolve() / file.name for file in files))
    return list(found)


def _files_at(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    for folder, folders, names in os.walk(path):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            if _PROBLEM_FILE.search(name) and not name.startswith("."):
                yield Path(folder, name)


def assign_names(files: Sequence[Path], known: Mapping[str, str]) -> dict[Path, str]:
    """Give each file a NAME of its own. `known` has those of earlier runs, which stay, by file."""
    taken = {name.casefold() for name in known.values()}  # some file systems ignore case
    names = {}
    for file in files:
        name = known.get(str(file))
        if name is None:
            name = next(free for free in _candidates(file) if free.casefold() not in taken)
            taken.add(name.casefold())
        names[file] = name
    return names


def _candidates(file: Path) -> Iterator[str]:
    name = problem_name(file)
    yield name
    yield f"{file.parent.name}-{name}"
    yield from (f"{file.parent.name}-{name}-{k}" for k in itertools.count(2))
