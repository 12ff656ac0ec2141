"""The worked examples, and the programs in docs/python.md."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from examples import deadline, max_cut, rolling_portfolio
from renegar_cli import solve
from renegar_cli.solver import sequence

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/python.md").read_text(encoding="utf-8")
PROGRAMS = re.findall(r"```python\n([^`]*)```\n\n```text\n([^`]*)```", PAGE)


def numbers(text):
    return [float(word) for word in re.findall(r"-?\d+\.?\d*", text)]


def test_the_rounded_cut_lies_close_below_the_bound(tmp_path, capsys):
    max_cut.main(tmp_path)
    most, edges, cut, _ = numbers(capsys.readouterr().out)
    assert 0.878 * most <= cut <= most < edges


def test_a_deadline_leaves_a_feasible_portfolio_and_a_bound(monkeypatch, capsys):
    def until_iteration_10(program, settings, **options):  # in place of the clock
        return solve(program, replace(settings, time_limit=None, max_iter=10), **options)

    deadline.main(3600, assets=100)
    best = numbers(capsys.readouterr().out)[0]
    monkeypatch.setattr(sequence, "solve", until_iteration_10)
    deadline.main(1, assets=100)
    text = capsys.readouterr().out
    value, bound, invested, risk = numbers(text)
    assert text.startswith("user_limit") and value < best < bound
    assert invested == 1 and risk <= 1


def test_a_deadline_before_the_first_point_is_reported(capsys):
    deadline.main(0, assets=100)
    assert capsys.readouterr().out == "there is no feasible portfolio yet\n"


def test_every_rough_rebalancing_keeps_its_limits(capsys):
    rolling_portfolio.main(0.1, months=4)
    lines = capsys.readouterr().out.splitlines()[1:]
    assert len(lines) == 4
    for _, utility, most, invested, largest, turnover in map(numbers, lines):
        assert utility <= most <= utility + 0.1 * max(abs(utility), abs(most))
        assert invested == 1
        assert largest <= rolling_portfolio.CAP and turnover <= rolling_portfolio.TURNOVER


@pytest.mark.parametrize(("program", "printed"), PROGRAMS, ids=range(len(PROGRAMS)))
def test_a_program_in_the_manual_prints_what_it_shows(program, printed, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(program, {})
    assert capsys.readouterr().out == printed


def test_every_program_in_the_manual_is_run():
    assert len(PROGRAMS) == PAGE.count("```python") > 0
