"""Compression, encodings, streams, names and limits."""

import bz2
import gzip
import io
import lzma
import tarfile

import pytest

from renegar_cli import memory
from renegar_cli.errors import InputError, SettingsError, TooLargeError
from renegar_cli.formats import problem_name, read_problem
from renegar_cli.formats.text import source
from tests.formats.helpers import CASES, INSTANCES, data_of, instance, read

COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress]
DIET = (INSTANCES / "diet.mps").read_bytes()


class Pipe(io.RawIOBase):
    """A stream that cannot seek and gives a few bytes at a time."""

    def __init__(self, data):
        self.rest = data

    def read(self, size=-1):
        chunk, self.rest = self.rest[: min(size, 3)], self.rest[min(size, 3) :]
        return chunk


class Endless(io.RawIOBase):
    def __init__(self, unit):
        self.unit = unit

    def read(self, size=-1):
        return (self.unit * size)[:size]


@pytest.mark.parametrize("compress", [bytes, *COMPRESSORS])
@pytest.mark.parametrize(
    "sample", [INSTANCES / "diet.mps", INSTANCES / "lyapunov.dat-s", CASES / "written-by-glpk.lp"]
)
def test_content_decides_compression_and_format(sample, compress, tmp_path):
    data, expected = compress(sample.read_bytes()), data_of(read_problem(sample))
    (path := tmp_path / "misleading.dat.bz2").write_bytes(data)
    assert data_of(read_problem(path)) == expected
    assert data_of(read_problem(pipe := Pipe(data))) == expected
    assert not pipe.closed


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_damaged_compression_is_named(compress):
    data = compress(DIET)
    with pytest.raises(InputError, match="f: the compressed data is cut short"):
        read(data[:-9])
    with pytest.raises(InputError, match="f: the compressed data is damaged"):
        read(data[:60] + bytes(40) + data[100:])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    content = DIET.decode().replace("\n", line_end) + "\x1a"
    assert data_of(read(content.encode(encoding))[0]) == data_of(instance("diet.mps"))


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_names_need_not_be_ascii(encoding):
    problem, _ = read(DIET.decode().replace("EGGS", "ÄGGS").encode(encoding))
    assert problem.column_names[-1] == "ÄGGS"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04 and more", "is a zip file"),
        (b"\x7fELF\x02\x01\0\0", "f:1: holds a zero byte"),
        (b"* nothing\n\n", "f: the file is empty"),
        (b"\n<html>", "f:2: found '<html>', but an MPS file begins"),
        (lzma.compress(DIET, lzma.FORMAT_ALONE), "f: is an lzma file; unpack it"),
        (gzip.compress(lzma.compress(DIET)), r"f: is compressed twice \(xz inside gzip\)"),
        (bz2.compress(b"PK\x03\x04 and more"), r"f: is compressed twice \(zip inside bzip2\)"),
        (b"\xff\xfeN\0A", "not valid UTF-16"),
    ],
)
def test_other_content_is_named(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:xz"])
@pytest.mark.parametrize("layout", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_a_tar_archive_is_named(mode, layout):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode=mode, format=layout) as archive:
        archive.add(INSTANCES / "diet.mps", "diet.mps")
    with pytest.raises(InputError, match="f: is a tar archive"):
        read_problem(Pipe(stream.getvalue()), name="f")


def test_unreadable_sources(tmp_path):
    with pytest.raises(InputError, match=r"absent\.mps: cannot be read: No such file"):
        read_problem(tmp_path / "absent.mps")
    with pytest.raises(InputError, match="cannot be read"):
        read_problem(tmp_path)
    with pytest.raises(InputError, match="binary mode"):
        read_problem(io.StringIO(DIET.decode()))


def test_format_overrides_the_content():
    with pytest.raises(InputError, match="f:3: expected the number of variables"):
        read(DIET, format="sdpa")
    with pytest.raises(InputError, match="ENDATA"):
        read("1\n1\n1\n1\n1 1 1 1 1\n", format="mps")
    with pytest.raises(SettingsError, match="not 'nl'"):
        read(DIET, format="nl")
    with pytest.raises(InputError, match=r"f:1: found '.*', but an LP file begins"):
        read(DIET, format="lp")


def test_warnings_default_to_python_warnings():
    with pytest.warns(UserWarning, match="integer"):
        read_problem(CASES / "bound-bv.mps")


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("a/afiro.mps.gz", "afiro"),
        ("model.lp.bz2", "model"),
        ("AFIRO.MPS", "AFIRO"),
        ("mcp124-1.dat-s.xz", "mcp124-1"),
        ("v1.2.dat", "v1.2"),
        ("upload.dat-s.txt", "upload"),
        ("run.7", "run.7"),
        (".mps", ".mps"),
    ],
)
def test_problem_name(path, name):
    assert problem_name(path) == name


def test_a_bomb_is_refused_before_its_end():
    member = gzip.compress(b"\n" * 2**24)
    stream = io.BytesIO(member * 1000)
    with pytest.raises(TooLargeError, match=r"bytes expand to 25\d MiB"):
        read_problem(stream)
    assert stream.tell() < 30 * len(member)


def test_an_endless_line_is_refused(monkeypatch):
    monkeypatch.setattr(source, "LONGEST_LINE", 2**21)
    with pytest.raises(TooLargeError, match="a line of more than 2 MiB"):
        read_problem(Endless(b"1"))


@pytest.mark.parametrize("unit", [b"1 ", b"1,", "1 ".encode("utf-16-le")])
def test_a_line_of_too_many_numbers_is_refused(unit, monkeypatch):
    monkeypatch.setattr(source, "MOST_WORDS", 10**6)
    with pytest.raises(TooLargeError, match=":1: has a line of more than 1,000,000 numbers"):
        read_problem(Endless(unit))


def test_a_line_whose_words_would_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "capacity", lambda: 2**27)
    with pytest.raises(TooLargeError, match=r"f:3: a line of over [\d,]+ words needs about"):
        read(b"1\r\n1\r\n" + b"1 " * 2**21)


def test_an_endless_file_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "capacity", lambda: 2**27)
    with pytest.raises(TooLargeError, match=r"MiB alone needs about 0\.1 GiB"):
        read_problem(Endless(b"1\n"))
