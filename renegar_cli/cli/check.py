"""`renegar check`."""

import click

from renegar_cli.cli.command import Command
from renegar_cli.cli.flags import ANY_PATH, format_option, json_option
from renegar_cli.cli.loading import numerical_imports
from renegar_cli.cli.prove import is_rational, problem_source, report_theorem
from renegar_cli.cli.terminal import terminal
from renegar_cli.errors import SettingsError
from renegar_cli.options import Grade, Settings
from renegar_cli.run.output.exits import Exit, check_exit
from renegar_cli.run.output.summary import stamped
from renegar_cli.run.output.text import strict_json


@click.command(cls=Command, short_help="Check a solution from renegar, HiGHS or CSDP.")
@click.argument("file", type=ANY_PATH)
@click.argument("solution", type=ANY_PATH)
@click.option(
    "--eps",
    type=float,
    help=f"Demand this gap for exit code 0.  [default: none; the status uses {Settings().eps}]",
)
@click.option(
    "--tolerance",
    type=float,
    help="The relative error allowed in equations; the others scale with it.  [default: 1e-9]",
)
@click.option(
    "--proof",
    type=click.Choice([grade.value for grade in Grade]),
    default=Settings().proof.value,
    show_default=True,
    help="The weakest grade of claim to accept.",
)
@format_option
@json_option
def check(
    file: str,
    solution: str,
    eps: float | None,
    tolerance: float | None,
    proof: str,
    format: str | None,
    as_json: bool,
) -> Exit:
    """Check SOLUTION against the problem in FILE.

    SOLUTION is our NAME.sol, NAME.estimate or NAME.cert, or in CSDP's, HiGHS's or SeDuMi's layout.
    A NAME.rational from `renegar prove` is checked with no rounding, and so with no tolerance.
    The default tolerance is the one our own answers meet; most solvers need a looser one.

    \b
    Examples:
      renegar check maxcut.dat-s maxcut.sol
      renegar check maxcut.dat-s from-csdp.sol --tolerance 1e-6 --eps 1e-6

    \b
    Exit codes:
      0 every point in the file passes   5 they pass, but a value or --eps is not proven
      1 error                            6 the file holds no point
      2 wrong usage                      7 a point fails
    """
    settings = Settings() if eps is None else Settings(eps=eps)
    if tolerance is not None and not 0 < tolerance < 1:
        raise SettingsError(f"the tolerance must lie between 0 and 1, not {tolerance}")
    if is_rational(solution):
        with numerical_imports():
            from renegar_cli.proving import checked

        theorem = checked(problem_source(file), solution, format=format, warn=terminal.warn)
        return report_theorem(file, theorem, as_json, eps)
    with numerical_imports():
        from renegar_cli.cli.reports import check as checking
        from renegar_cli.cli.reports.check_text import check_lines
        from renegar_cli.formats import read_solution
        from renegar_cli.run.reading import identify, read_source

    problem = read_source(file, format, terminal.warn)
    points = read_solution(solution, problem, warn=terminal.warn)
    found = checking.check(problem, points, settings.eps, tolerance, Grade(proof))
    report = stamped(problem=identify(file, problem), **found)
    if as_json:
        terminal.print(strict_json(report))
    else:
        terminal.print(*check_lines(report))
    code = check_exit(report, gap_demanded=eps is not None)
    # Whoever names a tolerance, and no more than that, asks only whether the points meet it.
    claims_demanded = tolerance is None or proof == Grade.EXACT
    withheld = any(point["withheld"] for point in report["points"].values())
    return Exit.UNFINISHED if code is Exit.SUCCESS and claims_demanded and withheld else code
