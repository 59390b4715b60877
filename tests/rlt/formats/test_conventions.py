"""What each format's rules mean, and what is refused."""

import gzip
from fractions import Fraction

import pytest

import rlt
from rlt import RLTError
from rlt.formats.common import source
from rlt.formats.read import read_statement


@pytest.fixture
def read(tmp_path):
    def read(suffix, text):
        path = tmp_path / f"model.{suffix}"
        path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return read_statement(path)

    return read


def boxes(statement):
    return {v.name: (v.lower, v.upper, v.integer) for v in statement.variables}


def rows(statement):
    return [(row.lower, row.terms, row.upper) for row in statement.constraints]


def mps(columns=" x obj 1 r 1", rest="", kind="L"):
    return f"NAME m|ROWS| N obj| {kind} r|COLUMNS|{columns}|{rest}|ENDATA"


def nl(objective, variables=2, defined=0, before="", after=""):
    header = f"g3 1 1 0| {variables} 0 1 0 0| 0 1| 0 0| 0 2 0| 0 0 0 1| 0 0 0 0 0| 0 0| 0 0| {defined} 0 0 0 0"
    return f"{header}|{before}O0 0|{objective}|b{'|3' * min(variables, 100)}{after}"


def test_decimals_are_exact(read):
    statement = read("pip", "min|0.1 x + 2.50e1 y^2.0 x - - .5x + 1e-30 + 3 x^0|end")
    assert statement.objective == {(0,): Fraction(3, 5), (0, 1, 1): 25, (): 3 + Fraction(1, 10**30)}
    assert type(statement.objective[0, 1, 1]) is int


def test_lp_bounds(read):
    statement = read(
        "lp",
        "min|a+b+c+d+e+f+g+h|bounds|a FREE|3 >= b|-1e20 <= c <= 1e999999999|d = -2|5 >= e >= 1|f <= -1|g free|h >= 1"
        "|binaries|g h|generals|b|end",
    )
    assert list(boxes(statement).values()) == [
        *[(None, None, False), (0, 3, True), (None, None, False), (-2, -2, False), (1, 5, False), (0, -1, False)],
        *[(0, 1, True), (1, 1, True)],
    ]
    assert statement.notes == ('"f": the upper bound is negative, and the lower bound stays at its default of 0.',)


def test_lp_rows(read):
    statement = read("lp", "max|obj:|st|2nd: x[1,2] + [x[1,2]^2] =< 4|r: -1 <= y|+ 2 < 1|e: >= -1|3 >= 2|y => -inf|end")
    assert rows(statement) == [
        *[(None, {(0,): 1, (0, 0): 1}, 4), (-1, {(1,): 1, (): 2}, 1), (-1, {}, None), (2, {(): 3}, None)],
        (None, {(1,): 1}, None),
    ]
    assert (statement.constraints[0].name, statement.variables[0].name) == ("2nd", "x[1,2]")


def test_variables_and_rows_may_be_named_like_sections(read):
    statement = read("pip", "min| 2 gen +|bin|st| end: gen bin >= 1| gen + bin <= 4|bounds|gen <= 3|Generals| bin|End")
    assert boxes(statement) == {"gen": (0, 3, False), "bin": (0, None, True)}
    assert rows(statement) == [(1, {(0, 1): 1}, None), (None, {(0,): 1, (1,): 1}, 4)]


def test_lazy_constraints_count_and_user_cuts_do_not(read):
    statement = read("lp", "min|x|st|x >= 1|user cuts|u: x >= 2|lazy constraints|x <= 3|binary|X|end")
    assert rows(statement) == [(1, {(0,): 1}, None), (None, {(0,): 1}, 3)]
    assert [note.split(":")[0] for note in statement.notes] == ['"X"', '"u"']


@pytest.mark.parametrize(
    ("bounds", "box"),
    [
        (" UP b x -2", (None, -2, False)),
        (" UP b x -2| LO b x -5", (-5, -2, False)),
        (" LO x 1D1", (10, None, False)),
        (" MI x", (None, None, False)),
        (" UP b x 1e30| LO b x -1e20", (None, None, False)),
        (" BV x 1", (0, 1, True)),
        (" LI b x 2", (2, None, True)),
        (" FX b x 0| BV b x", (0, 0, True)),
        (" BV b x| UP b x 7", (0, 1, True)),
        (" LO b x 1| BV b x", (1, 1, True)),
    ],
)
def test_mps_bounds(read, bounds, box):
    assert boxes(read("mps", mps(rest=f"BOUNDS|{bounds}"))) == {"x": box}


@pytest.mark.parametrize(
    ("kind", "width", "sides"),
    [
        ("E", 2, (5, 7)),
        ("E", -2, (3, 5)),
        ("G", -2, (5, 7)),
        ("L", -2, (3, 5)),
        ("L", 0, (5, 5)),
        ("E", 1e30, (5, None)),
    ],
)
def test_mps_ranges(read, kind, width, sides):
    (row,) = read("mps", mps(rest=f"RHS| r 5 $ a remark|RANGES| set r {width}", kind=kind)).constraints
    assert (row.lower, row.upper) == sides


@pytest.mark.parametrize(
    ("rest", "note"),
    [
        ("BOUNDS| UP b x 4| UP b x 9", "a second bound on one side replaces the first"),
        ("BOUNDS| FX b x 0| BV b x", "a BV column with other bounds"),
        ("QMATRIX| x x 1| x x 1", "added up"),
        ("ENDATA|IMPORTANCES|x 2", 'Line 8, "IMPORTANCES", and all that follows is left out'),
    ],
)
def test_where_readers_of_mps_differ_there_is_a_note(read, rest, note):
    (found,) = read("mps", mps(rest=rest)).notes
    assert note in found


def test_scip_lists_a_square_as_two_halves(read):
    statement = read("mps", mps(rest="QCMATRIX r| x x 0.5| x x 0.5"))
    assert (rows(statement), statement.notes) == ([(None, {(0,): 1, (0, 0): 1}, 0)], ())


def test_mps_columns_may_first_appear_after_their_section(read):
    statement = read("mps", mps(rest="BOUNDS| FR b y|QUADOBJ| x y 3"))
    assert (statement.objective, boxes(statement)["y"]) == ({(0,): 1, (0, 1): 3}, (None, None, False))
    assert statement.notes == ('"y": not in COLUMNS, so read as a further variable.',)


def test_mps_objective_by_name_and_pulp_sense(read):
    statement = read("mps", "*SENSE:Maximize|OBJNAME| r|" + mps(" x obj 1 r 2", kind="N"))
    assert (statement.sense, statement.objective, statement.constraints) == ("maximize", {(0,): 2}, [])


def test_nl_operators_and_defined_variables(read):
    defined = "V2 1 0|0 2|n1|"  # 2x + 1
    statement = read("nl", nl("o1|o3|o5|v2|n2|o5|n2|s2|o16|o2|v2|o0|v1|o5|n2|n-1", defined=1, before=defined))
    assert statement.objective == {(0, 0): 1, (0,): 2, (): Fraction(3, 4), (0, 1): 2, (1,): 1}


def test_nl_takes_a_long_chain_of_additions(read):
    assert read("nl", nl("o0|" * 20_000 + "v0|v1|" * 10_000 + "n1")).objective == {(0,): 10_000, (1,): 10_000, (): 1}


def test_nl_names_come_from_beside_it(read, tmp_path):
    (tmp_path / "model.col").write_text("flow rate\r\nθ\r\n", encoding="utf-16")
    assert list(boxes(read("nl", nl("v0")))) == ["flow rate", "θ"]
    stale = read("nl", nl("v0", variables=3))
    assert (list(boxes(stale)), stale.notes) == (["v0", "v1", "v2"], ("model.col is not used: it has 2 names, not 3.",))


SQUARINGS = "V2 0 0|n1e300|" + "".join(f"V{k + 1} 0 0|o2|v{k}|v{k}|" for k in range(2, 60))
REFUSALS = [
    ("pip", "min|x^0.5|end", r'line 2: "x\^0.5" cannot'),
    ("pip", "min|x^-1|end", r'line 2: "x\^-1" cannot'),
    ("pip", "min|x^999999999999|end", "line 2: .*limit of 100"),
    ("pip", "min|1e999999999 x|end", "line 2: .*range of floating point"),
    ("pip", "min|1e-999999999 x|end", "line 2: .*range of floating point"),
    ("pip", "min|x|st|log(x) <= 1|end", r'line 4: "log\(x\)" is a function'),
    ("pip", "min|x/2|bounds|x <= 1|end", 'line 2: "x/2" is a function'),
    ("pip", "min|2 (x + y)^2|end", "line 2: .*no parentheses"),
    ("pip", "min|x − y|end", 'line 2: .*"−"'),
    ("pip", "min|x²|end", r"line 2: .*x\^2"),
    ("pip", "min|x|st|x + y|bounds|x <= 3|end", 'line 5: .*"bounds"'),
    ("pip", "min|x|st|x >= 2 y|+ z <= 3|end", "line 4: .*variables go on the left"),
    ("pip", "min|x|st|1 <= x|y <= 3|end", "line 5: .*Give each constraint a name"),
    ("pip", "min|x|st|1 <= x >= 0|end", "line 4: .*same way"),
    ("pip", "min|x|bounds|x >= 1e30|end", r"line 4: .*\+infinity"),
    ("pip", "min|x|end|x >= 1", 'line 4: .*after "End"'),
    ("pip", "", "line 1: there is no model"),
    ("lp", "min|x y|end", r"line 2: expected \+"),
    ("lp", "min|[ x^2 ]|end", 'line 2: .*"/ 2"'),
    ("lp", "min|" + "[" * 50_000 + "|end", "line 2: expected a variable"),
    ("lp", "max: 3x + 2y;", 'line 1: expected "Minimize"'),
    ("lp", "min|x|max|y|end", "one objective"),
    ("lp", "min|x + bin|binaries|bin|x|end", 'line 4: "bin" is both'),
    ("lp", "min|x|st|c: b = 1 -> x <= 2|end", 'line 4: the indicator constraint "c"'),
    ("lp", "min|x|semi-continuous|x|end", "line 4: semicontinuous"),
    ("lp", "min|x|SOS|s: S1 :: x:1 y:2|end", "line 4: SOS"),
    ("lp", "min|x|General Constraints|g: y = LOG ( x )|end", "line 4: general constraints"),
    ("mps", mps(rest="BOUNDS| SC b x 3"), "line 8: semicontinuous"),
    ("mps", mps(rest="SOS| S1 SOS s 1| x 1"), "line 8: SOS"),
    ("mps", mps(rest="INDICATORS| IF r x 1"), "line 8: indicator"),
    ("mps", mps(" m 'MARKER' 'SOSORG'"), "line 6: SOS"),
    ("mps", mps(" x R 1"), 'line 6: there is no row "R"'),
    ("mps", mps(rest="BOUNDS| UP b x"), "line 8: expected a finite number"),
    ("mps", mps(rest="RHS| a r 1| b obj 2"), 'line 9: RHS holds both "a" and "b"'),
    ("mps", mps(rest="RHS| r 1| r 2"), "line 9: .*second value"),
    ("mps", mps(rest="SCENARIOS| x r 1"), "line 7: expected a section"),
    ("mps", mps(" x r 1| y r 1", "QUADOBJ| x y 1| y x 1"), "line 10: .*one triangle"),
    ("mps", mps(rest="ENDATA|NAME m|QUADOBJ| x x 1"), "line 9: QUADOBJ comes after ENDATA"),
    ("nl", nl("o78|n2|v0"), "line 12: a power with a variable exponent"),
    ("qplib", "m|QCN|minimize|99999999999", "line 4: .*limit of 2,000,000"),
    ("qplib", "m|QCN|minimize|2|99999999999|1 1 1", "line 6: .*cut short"),
    ("qplib", "m|QCN|minimize|2|1|3 1 1", 'line 6: there is no variable "3"'),
    ("qplib", "m|LCN|minimize|2|1|0|0|1e20|1 1 1", "line 9: expected the default"),
    ("nl", nl("o0|v0|o43|v1"), 'line 14: "log"'),
    ("nl", nl("o13|v1"), 'line 12: "floor"'),
    ("nl", nl("o44|v1"), 'line 12: "exp"'),
    ("nl", nl("o41|v1"), 'line 12: "sin"'),
    ("nl", nl("o3|v0|n0"), "line 12: .*divides by zero"),
    ("nl", nl("o5|n-2|n0.5"), "line 12: .*root of a negative number"),
    ("nl", nl("o5|n2|v0"), "line 12: a power with a variable exponent"),
    ("nl", nl("o5|v0|n1e18"), "line 12: .*limit of 100"),
    ("nl", nl("o5|o54|50|" + "".join(f"v{j}|" for j in range(50)) + "n41", 50), "line 12: .*limit of 3,000,000"),
    ("nl", nl("v60", defined=59, before=SQUARINGS), "limit of 20,000 binary digits"),
    ("nl", nl("o15|" * 100_001 + "v0"), "limit of 100,000"),
    ("nl", nl("v0", variables=10**12), "line 2: .*limit of 2,000,000"),
    ("nl", nl("v2"), "line 12: there is no variable 2"),
    ("nl", nl("v0", before="S0 1 sosno|0 1|"), "line 11: SOS"),
    ("nl", nl("v0", before="F0 1 -1 gamma|"), 'line 11: the function "gamma"'),
    ("nl", nl("v0", after="|O0 0|n1"), "line 16: .*comes twice"),
    ("txt", "min|x|end", r"cannot tell the format.*\.pip"),
]


@pytest.mark.parametrize(("suffix", "text", "message"), REFUSALS, ids=[f"{s}: {m}" for s, _, m in REFUSALS])
def test_refusal(read, suffix, text, message):
    with pytest.raises(RLTError, match=message):
        read(suffix, text)


def test_gzip_is_unpacked_only_to_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_UNPACKED_BYTES", 1000)
    (tmp_path / "m.lp.gz").write_bytes(gzip.compress(b" " * 1001))
    with pytest.raises(RLTError, match="limit of 1,000 bytes"):
        rlt.read(tmp_path / "m.lp.gz")


def test_what_is_not_a_file(tmp_path):
    for path, message in [(tmp_path, "folder"), (tmp_path / "absent.lp", "cannot read it"), (3, "type int")]:
        with pytest.raises(RLTError, match=message):
            rlt.read(path)
