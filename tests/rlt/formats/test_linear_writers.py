import gzip
from dataclasses import replace

import numpy as np
import pytest
from linear_samples import AWKWARD, milp_of, optimum, plain_names, random_milp
from peer_solvers import by_cbc, by_highs, by_scip, highs_model
from scipy import sparse

import rlt
from rlt import RLTError
from rlt.formats.common import linear_model
from rlt.formats.common.names import distinct, for_lp, for_mps
from rlt.formats.read import read_statement
from rlt.formats.write import check_suffix, write_milp

INF = np.inf
each_peer = pytest.mark.parametrize("peer", [by_highs, by_scip, by_cbc])


@pytest.fixture(params=["model.mps", "model.lp"])
def path(request, tmp_path):
    return tmp_path / request.param


@each_peer
def test_every_solver_finds_the_same_optimum(path, peer):
    for seed in range(12):
        milp = random_milp(seed)
        write_milp(path, milp, *plain_names(milp), "two words")
        assert peer(path, milp.sense)[0] == pytest.approx(optimum(milp), abs=1e-5), seed


@each_peer
def test_awkward_names_are_read_back(path, peer):
    milp = random_milp(2, columns=len(AWKWARD))
    write_milp(path, milp, AWKWARD, (AWKWARD * 2)[: milp.A.shape[0]], "")
    value, names = peer(path, milp.sense)
    assert value == pytest.approx(optimum(milp), abs=1e-5)
    assert names == distinct(AWKWARD, for_lp if path.suffix == ".lp" else for_mps)
    assert names == [variable.name for variable in read_statement(path).variables]


@each_peer
def test_an_exported_relaxation_gives_its_bound(path, peer):
    source = path.with_name("hill.pip")
    source.write_text("max\n6 + 2 θ - θ^2 + θ e1\nst\nθ + e1 <= 3\nbounds\nθ <= 3\ne1 <= 2\ngenerals\ne1\nend", "utf-8")
    relaxation = rlt.relax(rlt.read(source))
    relaxation.write(path)
    assert peer(path, "maximize")[0] == pytest.approx(relaxation.solve().bound, abs=1e-5)


def test_names_change_only_where_they_must():
    names = ["θ_1", "flow rate", "flow_rate", "e1", "free", "x[1,2]", "x*y", "x^2"]
    assert distinct(names, for_mps) == ["θ_1", "flow_rate#2", "flow_rate", "e1", "free", "x[1,2]", "x*y", "x^2"]
    assert distinct(names, for_lp) == ["theta_1", "flow_rate#2", "flow_rate", "_e1", "_free", "x(1,2)", "x.y", "x~2"]
    assert distinct(["a", "a", "a#2", "a"]) == ["a", "a#3", "a#2", "a#4"]


@each_peer
def test_integers_keep_their_open_sides(path, peer):
    lower, upper = [0, -INF, -INF, -INF, 2], [INF, INF, 9, -2, INF]
    milp = milp_of(np.eye(5), [-7.5] * 5, [7.5] * 5, [-1, 1, 1, 1, -1], lower, upper, [1] * 5)
    write_milp(path, milp, *plain_names(milp), "open")
    assert peer(path, milp.sense)[0] == pytest.approx(-35)


@each_peer
@pytest.mark.parametrize(
    "milp",
    [
        milp_of([[1]], [0], [INF], [1], [2], [1]),
        milp_of([[1]], [3], [2], [1], [0], [9]),
        milp_of([[0], [1]], [1, 0], [INF, 5], [1], [0], [9]),
    ],
    ids=["crossed bounds", "crossed sides", "an empty row"],
)
def test_infeasible_models_stay_so(path, peer, milp):
    write_milp(path, milp, *plain_names(milp), "none")
    assert peer(path, milp.sense)[0] is None


@each_peer
def test_no_rows_and_an_unused_column(path, peer):
    milp = milp_of([], [], [], [2, 0], [1, -INF], [3, INF], offset=5.0, sense="maximize")
    write_milp(path, milp, ["x", "unused"], [], "box")
    value, names = peer(path, milp.sense)
    assert (value, names[:2]) == (pytest.approx(11), ["x", "unused"])


def test_numbers_come_back_to_the_last_bit_across_blocks(path, monkeypatch):
    monkeypatch.setattr(linear_model, "BLOCK_ENTRIES", 7)
    rng = np.random.default_rng(0)
    A = rng.normal(size=(12, 15)) * (rng.random((12, 15)) < 0.6) * 10.0 ** rng.integers(-5, 9, (12, 15))
    milp = milp_of(A, rng.normal(size=12), [INF] * 12, rng.normal(size=15), -rng.random(15), rng.random(15))
    write_milp(path, milp, *plain_names(milp), "bits")
    lp = highs_model(path).getLp()
    read = sparse.csc_array((lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), shape=A.shape)
    assert np.array_equal(read.toarray(), A)
    assert [list(lp.col_cost_), lp.col_lower_, lp.row_lower_] == [
        values.tolist() for values in (milp.c, milp.col_lower, milp.row_lower)
    ]


def test_gzip_holds_the_same_text(path):
    milp, packed = random_milp(0), path.with_name(path.name.upper() + ".GZ")
    for target in (path, packed):
        write_milp(target, milp, *plain_names(milp), "m")
    assert gzip.decompress(packed.read_bytes()) == path.read_bytes()


@pytest.mark.parametrize(
    ("name", "cause"), [("m.txt", r"\.mps or \.lp"), ("m.gz", r"\.mps"), ("absent/m.lp", "no folder"), (".", "folder")]
)
def test_a_bad_path_is_refused_beforehand(tmp_path, name, cause):
    with pytest.raises(RLTError, match=cause):
        check_suffix(tmp_path / name)


def test_a_failure_leaves_the_old_file(path):
    path.write_text("old")
    milp = random_milp(0)
    with pytest.raises(RLTError, match="floating point"):
        write_milp(path, replace(milp, offset=INF), *plain_names(milp), "m")
    with pytest.raises((ValueError, IndexError)):  # partway through the text
        write_milp(path, milp, ["too few"], plain_names(milp)[1], "m")
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]
