"""Imports run one way, in the order of the table in docs/architecture.md."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "renegar_cli"
TABLE = (ROOT / "docs/architecture.md").read_text().split("## Layers")[1].split("##")[0]
ROWS = [re.findall(r"`(\w+)`", cell) for cell in re.findall(r"^\| (`.*?) \|", TABLE, re.M)]
DEPTH = {name: depth for depth, row in enumerate(ROWS) for name in row}


def nodes(package):
    for path in (PACKAGE / package).rglob("*.py"):
        yield from ast.walk(ast.parse(path.read_text()))


def imported(package):
    for node in nodes(package):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("renegar_cli"):
            yield from node.module.split(".")[1:2] or [alias.name for alias in node.names]


def test_the_table_names_every_package():
    assert set(DEPTH) == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}


def test_a_package_imports_only_from_lower_rows():
    upward = {
        (package, other)
        for package in DEPTH
        for other in imported(package)
        if other != package and DEPTH.get(other, len(ROWS)) <= DEPTH[package]
    }
    assert upward == set()


def test_the_numerical_core_neither_prints_nor_opens_files():
    core = ["solver", *(package for package in DEPTH if DEPTH[package] > DEPTH["solver"])]
    names = {node.id for package in core for node in nodes(package) if isinstance(node, ast.Name)}
    assert not names & {"print", "open", "Path", "click"}
