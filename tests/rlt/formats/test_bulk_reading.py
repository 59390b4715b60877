"""The kernels that read files in bulk, against plain twins."""

import gzip
import random
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from statement_samples import WRITERS, meaning, random_statement

import rlt
from rlt.formats.common import source
from rlt.formats.common.decimals import plain_floats
from rlt.formats.read import read_file, read_statement
from rlt.model.problem import problem_of
from rlt.model.table import Table


def parsed(words):
    ends = np.cumsum([len(word) + 1 for word in words]) - 1
    return plain_floats(np.frombuffer(" ".join(words).encode(), np.uint8), ends - list(map(len, words)), ends)


def test_plain_decimals_are_rounded_as_python_rounds_them():
    rng, words = random.Random(0), ["9007199254740993", "4503599627370496.5", "0", "-0.", ".5", "+1.", "9" * 19]
    for _ in range(40_000):
        digits = "0" * rng.choice([0, 0, 1, 5]) + str(rng.getrandbits(rng.randint(1, 66)))
        point = rng.randint(0, len(digits))
        words.append(rng.choice(["", "-", "+"]) + digits[:point] + rng.choice(["."] * 4 + [""]) + digits[point:])
    values = parsed(words)
    known = ~np.isnan(values)
    assert known.mean() > 0.8
    assert values[known].tolist() == np.array(list(map(float, words)))[known].tolist()


def test_nothing_else_is_a_plain_decimal():
    assert np.isnan(
        parsed(["1.2.3", "1e5", ".", "-", "+.", "1_0", "1,5", "--1", "1-", "x1", "1" * 30, "1:", "/"])
    ).all()


@pytest.mark.parametrize("name", [name for name in WRITERS if "qplib" not in name])
def test_a_tables_problem_is_that_of_its_statement(tmp_path, name):
    (write, degree), direct = WRITERS[name], 0
    for seed in range(80):
        (tmp_path / name).write_text(write(random_statement(seed, min(degree, 1 + seed % 3))), encoding="utf-8")
        if isinstance(table := read_file(tmp_path / name), Table):
            ours = table.problem
            direct += "statement" not in vars(table)
            twin = problem_of(table.statement)
            assert (ours.rows.matrix != twin.rows.matrix).nnz == 0
            assert np.array_equal(ours.rows.table.monomials, twin.rows.table.monomials)
            assert (list(ours.exact), ours.equality.tolist()) == (twin.exact, twin.equality.tolist())
            for part in ("variables", "row_names", "sign", "bound_names", "contradiction", "slopes"):
                assert getattr(ours, part) == getattr(twin, part)
    assert direct > 5


def test_a_relaxation_of_a_file_makes_no_exact_rows(tmp_path):
    (tmp_path / "m.pip").write_text("max\n0.3 x y\nst\nc: 0.1 x + 0.7 y <= 1\nbounds\nx <= 2\ny <= 2\nend\n")
    program = rlt.read(tmp_path / "m.pip")
    rlt.relax(program, products="support").write(tmp_path / "m.mps")
    assert "statement" not in vars(program._stated._table)


@pytest.mark.parametrize("name", WRITERS)
def test_the_size_of_a_piece_changes_nothing(tmp_path, name, monkeypatch):
    monkeypatch.setattr(source, "PIECE", 20)
    write, degree = WRITERS[name]
    (tmp_path / name).write_text(write(statement := random_statement(3, degree)), encoding="utf-8")
    assert meaning(read_statement(tmp_path / name)) == meaning(statement)


def test_like_terms_are_added_exactly(tmp_path):
    (tmp_path / "m.lp").write_text("min\n1e17 x + 0.1 x - 1e17 x + 0.1 y + 0.10000000000000001 y + z - z\nend\n")
    table = read_file(tmp_path / "m.lp")
    assert table.statement.objective == {(0,): Fraction(1, 10), (1,): Fraction("0.20000000000000001")}
    assert table.problem.rows.matrix.data.tolist() == [0.1, 0.2]


def test_a_coefficient_that_floats_lose_is_refused_when_it_is_read(tmp_path):
    (tmp_path / "m.lp").write_text("min\n1e-390 x + y\nend\n")
    with pytest.raises(rlt.RLTError, match="too small for floating point"):
        rlt.read(tmp_path / "m.lp")


def test_padding_is_refused_before_it_is_held(tmp_path):
    (tmp_path / "m.mps.gz").write_bytes(gzip.compress(b"\n" * 10**6) * 400)
    tracemalloc.start()
    with pytest.raises(rlt.RLTError, match=r"m\.mps\.gz: it unpacks to more than the limit .*200 times its size"):
        rlt.read(tmp_path / "m.mps.gz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 1.1 * source.HELD_BYTES


def test_a_file_too_large_to_hold_unmeasured_is_read_again(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "HELD_BYTES", 5)
    (tmp_path / "m.lp.gz").write_bytes(gzip.compress(b"min\n3 x\nend\n"))
    assert read_statement(tmp_path / "m.lp.gz").objective == {(0,): 3}
