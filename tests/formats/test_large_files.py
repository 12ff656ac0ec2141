"""What is read or written many words at a time is the same as word by word."""

import io
import random

import numpy as np
import pytest

from renegar_cli.errors import InputError
from renegar_cli.formats.text import lines, words
from renegar_cli.formats.text.printing import write_entries
from renegar_cli.formats.text.words import NameIndex, Words
from renegar_cli.model import Entries
from tests.formats.helpers import CASES, data_of, read
from tests.formats.strategies import damaged, random_lp_file


@pytest.mark.parametrize("form", ["%r", "%.17g", "%.18e", "%+.6E", "%g", "%.3f", "%.0f"])
def test_the_numbers_of_a_table_are_those_of_float(form):
    source = random.Random(0)
    spellings = [form % (source.gauss(0, 9) * 10 ** source.uniform(-12, 12)) for _ in range(500)]
    assert Words("\n\n".join(spellings)).table(1)[:, 0].tolist() == list(map(float, spellings))


@pytest.mark.parametrize("text", ["", "1", "1 2\n3", "1 nan", "1 1e999", "1 1_0", "1 0x1", "1 2 #"])
def test_nothing_else_passes_for_a_table(text):
    assert Words(text).table(2) is None


def test_names_are_told_apart_by_every_byte(monkeypatch):
    monkeypatch.setattr(words, "FEW_WORDS", 0)
    names = ["a" * n + end for n in (0, 6, 7, 8, 15, 16, 127, 128, 300) for end in "xy"]
    index, found = NameIndex({name: k for k, name in enumerate(names)}), Words(" ".join(names))
    assert list(index.find(found, np.arange(len(names)))) == list(range(len(names)))
    assert len(found.runs(np.arange(len(names)))[0]) == len(names)
    for name in names:
        assert index.find(Words(name[:-1] + "z"), np.arange(1)) is None


def outcome(data):
    try:
        problem, warnings = read(data)
    except InputError as error:
        return str(error)
    return data_of(problem), warnings


def assert_short_cuts_change_nothing(data, source, monkeypatch):
    samples = [data, *(damaged(data, source) for _ in range(6))]
    with monkeypatch.context() as patch:
        patch.setattr(Words, "of", lambda piece: None)
        expected = list(map(outcome, samples))
    monkeypatch.setattr(words, "SHORT_PIECE", 0)
    monkeypatch.setattr(words, "FEW_WORDS", 0)
    monkeypatch.setattr(lines, "_PIECE", source.choice([10, 30, 2**18]))
    assert list(map(outcome, samples)) == expected


@pytest.mark.parametrize("path", sorted(CASES.glob("*-*")), ids=lambda path: path.name)
def test_short_cuts_in_the_samples(path, monkeypatch):
    assert_short_cuts_change_nothing(path.read_bytes(), random.Random(path.name), monkeypatch)


def test_short_cuts_in_lp_files(monkeypatch):
    for seed in range(100):
        source = random.Random(seed)
        data = random_lp_file(source, spaced=True).encode()
        assert_short_cuts_change_nothing(data, source, monkeypatch)


def test_entries_are_printed_as_python_prints_them():
    source = np.random.default_rng(0)
    places = (10 ** source.uniform(-1, 12, (4, 500))).astype(int)
    values = source.choice([0, 1, -0.25, 1e-300, -1.2345678901234567e-100, 1 / 3], 500)
    write_entries(stream := io.StringIO(), Entries(*places, values))
    assert stream.getvalue().splitlines() == [
        f"{matrix} {block + 1} {row + 1} {column + 1} {value:.17g}"
        for matrix, block, row, column, value in zip(*places, values, strict=True)
        if value
    ]
    write_entries(stream := io.StringIO(), Entries(*places, 0 * values))
    assert stream.getvalue() == ""
