#!/usr/bin/env python3
"""Check a rational certificate for a sparse SDPA file, with no rounding at all.

    python lone.py PROBLEM.dat-s[.gz] NAME.rational

The problem is to minimise c'x with S = x_1 F_1 + ... + x_m F_m - F_0 positive semidefinite (PSD).
Its numbers count as the decimals that are written. A certificate's first line is x, or "-". The
others are "kind block i j value", or comments that begin with "*". What is not listed is 0.

    x        S is PSD, so the optimum is at most c'x.
    kind 2   Y is PSD and <F_k, Y> = c_k, so c'x - <F_0, Y> = <S, Y> >= 0 for every feasible x.
    kind 3   Z is PSD, <F_k, Z> = 0 and <F_0, Z> > 0, so <S, Z> < 0 and no x is feasible.
    kind 4   d_j (block and i are 0): sum d_k F_k is PSD and c'd < 0, so x + t d improves for ever.

Kinds 10 + k and 20 + k are hints, never trusted, for `is_psd` on matrix k; that of x is number 1.
Exit codes: 0 verified; 5 verified, but a side is missing; 7 a claim fails; 1 a file is refused.
"""

import gzip
import re
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from math import lcm
from operator import mul

Block = dict[tuple[int, int], Fraction]  # by row and column, from 1; of a symmetric one, i <= j
Blocks = dict[int, Block]
Data = dict[tuple[int, int, int], dict[int, Fraction]]  # by block, row and column; then k of F_k
DECIMAL = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d{1,3})?|[-+]?\d+/0*[1-9]\d*")
LONGEST = 20_000  # characters of a number


def need(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def lines(path: str, comments: str) -> Iterator[tuple[str, list[str]]]:
    """Yield the place and the words of each line that is not a comment."""
    with (gzip.open if path.endswith(".gz") else open)(path, "rt", encoding="latin-1") as file:
        for count, line in enumerate(file, 1):
            at, line = f"{path}:{count}", line.strip(" \t\n")
            need(not re.search(r"\0|\*(INTEGER|RANK1)$", line), f"{at}: this is not supported")
            if line and line[0] not in comments:
                need(re.fullmatch(r"[\t -~]*", line), f"{at}: this is not plain text")
                yield at, re.sub(r"[,(){}]", " ", line).replace("=", " = ").split()


def number(word: str, at: str) -> Fraction:
    need(len(word) <= LONGEST and DECIMAL.fullmatch(word), f"{at}: a number is bad or too long")
    top, _, bottom = word.partition("/")
    return Fraction(Decimal(top)) / int(Decimal(bottom)) if bottom else Fraction(Decimal(top))


def integers(words: list[str], count: int, at: str) -> list[int]:
    found = [int(word) for word in words if re.fullmatch(r"[-+]?\d{1,9}", word)]
    need(len(found) == len(words) == count, f"{at}: expected {count} whole numbers")
    return found


def inside(sizes: list[int], b: int, i: int, j: int) -> bool:
    """Tell whether a place is in the upper triangle of a block. A negative size means diagonal."""
    return 0 < b <= len(sizes) and 0 < i <= j <= abs(sizes[b - 1]) and (i == j or sizes[b - 1] > 0)


def read_problem(path: str) -> tuple[list[Fraction], list[int], Data]:
    """Return c, the block sizes and the matrices. Only the plainest layout is taken."""
    rows = list(lines(path, '*"'))
    need(len(rows) > 4, f"{path}: the file is cut short")
    need(all("/" not in "".join(words) for _, words in rows[3:]), f"{path}: p/q is not SDPA")
    (m,), (count,) = (integers(words[:1], 1, at) for at, words in rows[:2])
    at, words = rows[2]
    sizes = integers(words[: words.index("=")] if "=" in words else words, count, at)
    at, words = rows[3]
    need(len(words) == m > 0 and sizes and all(sizes), f"{at}: the costs or sizes do not fit")
    cost = [number(word, at) for word in words]
    data: Data = defaultdict(dict)
    for at, words in rows[4:]:
        k, b, i, j = integers(words[:-1], 4, at)
        place = b, min(i, j), max(i, j)
        need(0 <= k <= m and inside(sizes, *place), f"{at}: there is no such entry")
        need(k not in data[place], f"{at}: this entry is given twice")
        data[place][k] = number(words[4], at)
    return cost, sizes, data


def read_certificate(
    path: str, m: int, sizes: list[int], vectors: tuple[int, ...] = (4,)
) -> tuple[list[Fraction] | None, dict[int, Blocks]]:
    """Return x, and the other lines by kind."""
    rows = lines(path, "*")
    at, words = next(rows, (path, []))
    need(words == ["-"] or len(words) == m, f"{at}: expected {m} numbers, or -")
    x = None if words == ["-"] else [number(word, at) for word in words]
    parts: dict[int, Blocks] = defaultdict(lambda: defaultdict(dict))
    for at, words in rows:
        kind, b, i, j = integers(words[:-1], 4, at)
        hint = kind in (11, 12, 13, 14, 21, 22, 23, 24) and inside(sizes, b, *sorted((i, j)))
        entry = b == i == 0 < j <= m if kind in vectors else 0 < kind < 4 and inside(sizes, b, i, j)
        need(hint or entry, f"{at}: there is no such entry")
        need((i, j) not in parts[kind][b], f"{at}: this entry is given twice")
        parts[kind][b][i, j] = number(words[4], at)
    return x, parts


def is_psd(block: Block, factor: Block, repeats: Block) -> bool:
    """Return True only if the symmetric matrix A with this upper triangle is PSD."""
    if all(i == j for i, j in block):
        return all(value >= 0 for value in block.values())
    a = defaultdict(Fraction, block | {(j, i): value for (i, j), value in block.items()})
    live = sorted({i for (i, _), value in a.items() if value})
    # A row p that is a combination of rows that stay, with weights repeats[p, i], can be left out.
    gone = {p for p, _ in repeats}
    for p in gone:
        terms = [(i, weight) for (q, i), weight in repeats.items() if q == p]
        wrong = (a[p, j] != sum(weight * a[i, j] for i, weight in terms) for j in live)
        if any(i in gone for i, _ in terms) or any(wrong):
            return False
    live = [i for i in live if i not in gone]
    n = len(live)
    if factor:  # A = R R' + E, and E is a sum of PSD matrices of order 2, one for each pair i, j
        unit = lcm(*(value.denominator for value in factor.values()))
        r = {i: [int(factor.get((i, j), 0) * unit) for j in live if j <= i] for i in live}
        pairs = [(i, j) for i in live for j in live if i <= j]
        e = {(i, j): a[i, j] * unit**2 - sum(map(mul, r[i], r[j])) for i, j in pairs}
        return all(
            e[i, i] >= 0 if i == j else (n * e[i, j]) ** 2 <= e[i, i] * e[j, j] for i, j in pairs
        )
    # Gaussian elimination in whole numbers, in which each division is exact (Bareiss).
    unit, last = lcm(*(value.denominator for value in block.values())), 1
    upper = [[int(a[i, j] * unit) for j in live if j >= i] for i in live]
    for k in range(n):
        pivot, top = upper[k][0], upper[k]
        if pivot < 0 or (pivot == 0 and any(top)):
            return False
        for i in range(1, n - k) if pivot else ():
            both = zip(upper[k + i], top[i:], strict=True)
            upper[k + i] = [(pivot * own - top[i] * above) // last for own, above in both]
        last = pivot or last
    return True


def combination(data: Data, weights: list[Fraction]) -> Blocks:
    """Return the sum of weights[k] F_k."""
    blocks: Blocks = defaultdict(dict)
    for (b, i, j), values in data.items():
        blocks[b][i, j] = sum((weights[k] * value for k, value in values.items()), Fraction())
    return blocks


def traces(data: Data, m: int, y: Blocks) -> list[Fraction]:
    """Return <F_k, Y> for k from 0 to m. An entry off the diagonal stands for two."""
    found = [Fraction()] * (m + 1)
    for (b, i, j), values in data.items():
        if entry := y.get(b, {}).get((i, j), 0) * (1 if i == j else 2):
            for k, value in values.items():
                found[k] += value * entry
    return found


def shown(value: Fraction, up: bool) -> str:
    """Return 15 digits, rounded so that what is said stays true."""
    context = Context(15, ROUND_CEILING if up else ROUND_FLOOR)
    return f"{context.divide(value.numerator, value.denominator):g}"


def verify(problem: str, certificate: str) -> tuple[int, list[str]]:
    """Return the exit code and what has been verified."""
    cost, sizes, data = read_problem(problem)
    x, parts = read_certificate(certificate, m := len(cost), sizes)
    d = [parts.get(4, {}).get(0, {}).get((0, j), Fraction()) for j in range(m + 1)]
    y, z = (traces(data, m, parts.get(kind, {})) for kind in (2, 3))

    def psd(k: int, blocks: Blocks) -> bool:
        return all(is_psd(a, parts[10 + k][b], parts[20 + k][b]) for b, a in blocks.items())

    if x and not psd(1, combination(data, [Fraction(-1), *x])):
        return 7, ["REJECTED: x is not shown to be feasible"]
    if 2 in parts and not (y[1:] == cost and psd(2, parts[2])):
        return 7, ["REJECTED: Y is not shown to be feasible"]
    if 3 in parts and not (z[0] > 0 and not any(z[1:]) and psd(3, parts[3])):
        return 7, ["REJECTED: Z does not show that the problem is infeasible"]
    if 4 in parts and not (x and sum(map(mul, cost, d[1:])) < 0 and psd(4, combination(data, d))):
        return 7, ["REJECTED: x and d do not show that the problem is unbounded"]
    if not x and 2 not in parts and 3 not in parts:
        return 7, ["REJECTED: the certificate holds no point"]
    said = [f"Theorem. In {problem!a}, with its numbers as they are written,"]
    if 3 in parts or 4 in parts:
        return 0, [*said, "no x is feasible." if 3 in parts else "c'x has no lower bound."]
    if x:
        said.append(f"some feasible x has c'x <= {shown(sum(map(mul, cost, x)), up=True)}")
    if 2 in parts:
        said.append(f"every feasible x has c'x >= {shown(y[0], up=False)}")
    missing = "a lower bound" if x else "that any x is feasible"
    return (0, said) if x and 2 in parts else (5, [*said, f"Not proven: {missing}."])


if __name__ == "__main__":
    try:
        need(len(sys.argv) == 3, "give two files: PROBLEM.dat-s NAME.rational")
        code, report = verify(*sys.argv[1:])
    except (ValueError, OSError, EOFError, zlib.error) as error:
        sys.exit(f"REFUSED: {error}")
    print(*report, sep="\n")
    sys.exit(code)
