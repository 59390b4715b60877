"""Arrays and matrix expressions state the same program as its terms typed one by one."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import sympy as sp

import rlt
from rlt.api.program import stated_of

x = sp.symbols("x:4")
RANDOM = np.random.default_rng(0)
Q, A = RANDOM.normal(size=(4, 4)), np.array([[2, -1, 3, 1], [0, 1, 0, -2], [1, 0, 0, 0]])


def typed(matrix, vector=x):
    return sum(sp.Rational(Fraction(float(matrix[i, j]))) * vector[i] * vector[j] for i, j in np.ndindex(4, 4))


def meaning(**arguments):
    statement = stated_of(rlt.Program(**arguments)).expanded.statement
    return (
        statement.variables,
        statement.objective,
        [(row.terms, row.lower, row.upper) for row in statement.constraints],
    )


@pytest.mark.parametrize(
    "kind", [np.array, np.ndarray.tolist, scipy.sparse.csr_array, scipy.sparse.coo_matrix, sp.Matrix, np.asfortranarray]
)
def test_a_quadratic_form_is_its_terms_exactly(kind):
    assert meaning(minimize=rlt.quadratic(kind(Q), x)) == meaning(minimize=typed(Q))


@pytest.mark.parametrize("vector", [x[::-1], [x[0], x[0], x[1], 3], [v - 1 for v in x], [(x[0] + x[1]) ** 2, *x[1:]]])
def test_the_vector_may_hold_any_expressions(vector):
    assert meaning(minimize=rlt.quadratic(Q, vector)) == meaning(minimize=typed(Q, vector))


@pytest.mark.parametrize("kind", [list, np.array, sp.Matrix, iter])
def test_the_vector_may_be_any_sequence(kind):
    assert meaning(minimize=rlt.linear(A[0], kind(x))) == meaning(minimize=sum(A[0] * x))


def test_whole_and_rational_entries_stay_exact():
    big = np.array([2**60 + 1, 1])
    assert meaning(minimize=rlt.linear(big, x[:2]))[1] == {(0,): 2**60 + 1, (1,): 1}
    assert meaning(minimize=rlt.linear([Fraction(1, 3), 1], x[:2]))[1] == {(0,): Fraction(1, 3), (1,): 1}


def test_a_block_is_its_constraints():
    rows, upper = rlt.linear(scipy.sparse.csr_array(A), x), np.array([1, np.inf, 2.5])
    singly = [rlt.between(-1, sum(row * x), side) for row, side in zip(A, [1, None, 2.5], strict=True)]
    for expressions in (rows, list(rows), iter(rows), sp.Matrix(A) * sp.Matrix(x), A @ np.array(x)):
        assert meaning(subject_to=[rlt.between(-1, expressions, upper)]) == meaning(subject_to=singly)
    assert meaning(subject_to=rlt.between([-1] * 3, rows, [1, None, 2.5])) == meaning(subject_to=singly)
    assert "cap[3]: -1 <=" in str(rlt.Program(subject_to={"cap": rlt.between(-1, rows, upper)}))
    assert meaning(minimize=x[0], subject_to=[rlt.between(0, rlt.linear(np.zeros((0, 4)), x), 1)])[2] == []


def test_forms_are_expressions():
    form, point = rlt.quadratic(Q, x), dict(zip(x, [1, 2, -1, 0.5], strict=True))
    value = np.array(list(point.values())) @ Q @ list(point.values())
    assert form == rlt.quadratic(Q.copy(), x) != rlt.quadratic(Q.T, x)
    assert form.free_symbols == set(x) and str(form) == "quadratic(<4×4>, [x0, x1, x2, x3])"
    assert float(form.subs(point)) == float(form.xreplace(point)) == pytest.approx(value)
    for module in ("numpy", "math", None):
        assert sp.lambdify(x, 2 * form, module)(*point.values()) == pytest.approx(2 * value)
    assert float(form.diff(x[0]).subs(point)) == pytest.approx((Q + Q.T)[0] @ list(point.values()))
    assert sp.expand(rlt.linear(A[0], x) ** 2) == sp.expand(sum(A[0] * x) ** 2)
    assert meaning(subject_to=[rlt.linear(A[0], x) <= 2]) == meaning(subject_to=[sum(A[0] * x) <= 2])


def test_the_array_is_copied_and_survives_pickling():
    matrix = Q.copy()
    program = rlt.Program(minimize=rlt.quadratic(matrix, x))
    matrix[:] = 0
    assert stated_of(pickle.loads(pickle.dumps(program))).statement.objective == meaning(minimize=typed(Q))[1]


def test_a_form_that_is_never_multiplied_out_in_sympy(monkeypatch):
    monkeypatch.setattr(type(rlt.linear(A[0], x)), "doit", None)
    program = rlt.Program(minimize=rlt.quadratic(np.eye(4), x) - rlt.linear([2, 0, 0, 4], x))
    assert rlt.solve(program).objective == pytest.approx(-5)


def test_faults_beside_an_array_are_found_at_once():
    with pytest.raises(rlt.RLTError, match="sin"):
        rlt.Program(minimize=rlt.quadratic(Q, x), subject_to=[sp.sin(x[0]) <= 1])
    differing = rlt.linear([1, 1, 1, 1], x) - rlt.linear([1, 1, 1, 2], x)
    assert rlt.solve(rlt.Program(minimize=1 / differing, bounds={x[3]: (1, 2)})).objective == pytest.approx(-1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rlt.quadratic(A, x), r"shape \(3, 4\), and x has 4"),
        (lambda: rlt.linear(A, x[:3]), r"shape \(3, 4\), and x has 3"),
        (lambda: rlt.linear([1, np.nan], x[:2]), "nan is not a finite real number"),
        (lambda: rlt.linear(scipy.sparse.csr_array([[np.inf]]), x[:1]), "inf is not a finite real number"),
        (lambda: rlt.linear([1j], x[:1]), "not a finite real number"),
        (lambda: rlt.linear(["1"], x[:1]), "not a finite real number"),
        (lambda: rlt.linear([x[1]], x[:1]), "x1 is not a finite real number"),
        (lambda: rlt.linear([[1, 2], [3]], x[:2]), "differ in length"),
        (lambda: rlt.linear(x, A[0]), "x0 is not a finite real number"),
        (lambda: rlt.linear(np.ones((1, 1, 1)), x[:1]), "a vector or a matrix"),
        (lambda: rlt.linear([1], x[0]), "a sequence of symbols"),
        (lambda: rlt.linear([1], ["x"]), "not a SymPy expression"),
        (lambda: rlt.Program(subject_to=rlt.between([0, 0], rlt.linear(A, x), 1)), "3 expressions, and a side of 2"),
        (lambda: rlt.Program(subject_to=rlt.between([0, np.nan, 0], rlt.linear(A, x), 1)), r'"c1\[2\]": nan'),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rlt.RLTError, match=message):
        call()


V, M, B = sp.MatrixSymbol("v", 4, 1), sp.ImmutableMatrix(A), sp.ImmutableMatrix([1, -2, 5])
FLOATS = sp.ImmutableMatrix(Q)


@pytest.mark.parametrize(
    "matrix",
    [
        V.T * M.T * M * V,
        V.T * FLOATS * V,
        0.3 * V.T * FLOATS * V + B.T * M * V,
        (M * V - B).T * (M * V - B),
        sp.Rational(2, 3) * V.T * (V * V.T) ** 2 * V,
        sp.HadamardProduct(V, V).T * sp.OneMatrix(4, 1),
        V.T * sp.ImmutableMatrix(sp.diag(1, 0, 2, 0)) * V,
    ],
    ids=range(7),
)
def test_a_matrix_expression_is_the_entry_that_sympy_computes(matrix):
    assert meaning(minimize=matrix) == meaning(minimize=matrix[0, 0].doit())


def test_matrix_equations_and_traces():
    assert meaning(subject_to=[sp.Eq(M * V, B)]) == meaning(
        subject_to=[rlt.between(0, e, 0) for e in sp.Matrix(M * V - B)]
    )
    assert meaning(minimize=sp.Trace(V * V.T)) == meaning(minimize=sum(entry**2 for entry in V))
