"""Every reader on seeded programs: as written, as other systems save them, cut short, and damaged."""

import gzip
import random
import re
from dataclasses import replace
from fractions import Fraction

import pytest
from linear_samples import AWKWARD
from peer_solvers import scip_model
from statement_samples import WRITERS, meaning, random_statement

from rlt import RLTError
from rlt.formats.lp.pip_writer import write_pip
from rlt.formats.read import read_statement
from rlt.model.statement import Constraint, Statement, Variable

SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "empty lines and trailing spaces": lambda text: ("\n" + text.replace("\n", " \t\n\n")).encode(),
    "no final line end": lambda text: text.rstrip().encode(),
    "gzip under the plain name": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture(params=WRITERS)
def path(request, tmp_path):
    return tmp_path / request.param


def sample(path, seed):
    write, degree = WRITERS[path.name]
    statement = random_statement(seed, degree)
    return meaning(statement), write(statement)


def read_back(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return meaning(read_statement(path))


def test_a_program_comes_back_exactly(path):
    for seed in range(60):
        expected, text = sample(path, seed)
        assert read_back(path, text) == expected, seed


@pytest.mark.parametrize("way", SAVED_AS)
def test_the_way_of_saving_changes_nothing(path, way):
    expected, text = sample(path, 3)
    assert read_back(path, SAVED_AS[way](text)) == expected


def test_letter_case_and_a_gz_suffix_change_nothing(path):
    expected, text = sample(path, 3)
    swapped = re.sub(r"[A-Za-z]\w*", lambda word: word[0] if word[0][0] in "vc" else word[0].swapcase(), text)
    assert read_back(path.with_name(path.name.upper() + ".Gz"), gzip.compress(swapped.encode())) == expected


@pytest.mark.parametrize("name", [name for name in WRITERS if name != "fixed.mps"])
@pytest.mark.parametrize(("old", "new"), [(" ", "\t"), (" ", "   "), (" ", "\xa0"), ("\n", "\n  "), (r"\n +", "\n")])
def test_spacing_changes_nothing(tmp_path, name, old, new):
    expected, text = sample(tmp_path / name, 3)
    assert read_back(tmp_path / name, re.sub(old, new, text)) == expected


def test_a_truncated_file_is_never_a_smaller_model(path):
    expected, text = sample(path, 3)
    accepted = {}
    for length in [*range(0, len(text), 7), *range(len(text) - 40, len(text))]:
        try:
            found = read_back(path, text[:length])
            if not any("not cut short" in note for note in read_statement(path).notes):
                accepted[text[length:]] = found
        except RLTError as error:
            assert f"{path}, line " in str(error)
    assert all(found == expected for found in accepted.values())
    assert all(lost.strip() in "# entries" for lost in accepted)  # only a line end or a remark may be missing


def test_truncated_gzip_is_an_error(path):
    packed = gzip.compress(sample(path, 3)[1].encode())
    for length in (5, len(packed) // 2, len(packed) - 1):
        with pytest.raises(RLTError, match="damaged or cut short"):
            read_back(path, packed[:length])


def test_a_damaged_number_is_an_error_on_its_line(path):
    _, text = sample(path, 3)
    numbers = list(re.finditer(r"\d+\.\d+", text))
    assert len(numbers) > 10
    for match in numbers:
        for damaged in (match[0].replace(".", ","), "nan", "1.2.3"):
            with pytest.raises(RLTError, match=f"line {text.count(chr(10), 0, match.start()) + 1}:"):
                read_back(path, text[: match.start()] + damaged + text[match.end() :])


def test_any_mutation_gives_a_sound_statement_or_a_located_error(path):
    rng = random.Random(0)
    junk = ["", "", "-", "1e999999999", "9" * 5000, "inf", "-inf", "[", "^", ":", "\n", "é", "0", "-1", "7", "²", "."]
    for trial in range(250):
        words = re.split(r"(\s+)", sample(path, trial % 7)[1])
        for _ in range(rng.randint(1, 3)):
            words[rng.randrange(len(words))] = rng.choice([rng.choice(junk), rng.choice(words)])
        path.write_text("".join(words), encoding="utf-8")
        try:
            statement = read_statement(path)
        except RLTError as error:
            assert re.match(rf"{re.escape(str(path))}, line \d+: .{{10,300}}$", str(error))
            continue
        assert len({variable.name for variable in statement.variables}) == len(statement.variables)
        for terms in [statement.objective, *(row.terms for row in statement.constraints)]:
            assert all(value and isinstance(value, int | Fraction) for value in terms.values())
            assert all(list(m) == sorted(m) and set(m) <= set(range(len(statement.variables))) for m in terms)


@pytest.mark.parametrize("name", ["out.pip", "out.pip.gz"])
def test_the_pip_writer_keeps_a_program_exactly(tmp_path, name):
    for seed in range(40):
        statement = random_statement(seed, 6)
        write_pip(tmp_path / name, statement)
        back = read_statement(tmp_path / name)
        assert (meaning(back), back.variables, back.notes) == (meaning(statement), statement.variables, ())


def test_scip_reads_written_pip(tmp_path):
    """max 7 - Σ (x - 1/3)², over awkward names, with x0·x1 in [1, 2] and x0 an integer: x0 = x1 = 1 at best."""
    count = len(AWKWARD)
    variables = [Variable(name, 0, 3, integer=j == 0) for j, name in enumerate(AWKWARD)]
    objective = {(): 7 - Fraction(count, 9)}
    for j in range(count):
        objective |= {(j, j): -1, (j,): Fraction(2, 3)}
    rows = [Constraint("flow rate", {(0, 1): 1, (): 5}, 6, 7), Constraint("flow rate", {(): 1}, 0, None)]
    write_pip(tmp_path / "m.pip", Statement(variables, "maximize", objective, rows, "two\nlines"))
    model = scip_model(tmp_path / "m.pip")
    assert {"θ_1", "flow_rate#2", "e1", "_free", "x[1,2]"} <= {variable.name for variable in model.getVars()}
    model.setParam("limits/gap", 1e-4)
    model.optimize()
    assert model.getObjVal() == pytest.approx(7 - 8 / 9, abs=1e-3)
    assert len(read_statement(tmp_path / "m.pip").variables) == count


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".pip"])
def test_files_that_scip_writes_are_read(tmp_path, suffix):
    for seed in range(15):
        statement = random_statement(seed, 4 if suffix == ".pip" else 2)
        linear = {monomial: value for monomial, value in statement.objective.items() if len(monomial) == 1}
        statement = replace(statement, objective=linear)  # SCIP would give the rest variables of their own
        write_pip(tmp_path / "ours.pip", statement)
        scip_model(tmp_path / "ours.pip").writeProblem(str(tmp_path / f"theirs{suffix}"), verbose=False)
        sense, _, objective, rows = meaning(read_statement(tmp_path / f"theirs{suffix}"))
        assert (sense, objective, rows) == (statement.sense, *meaning(statement)[2:]), seed


def test_crossed_bounds_are_written_as_infeasible(tmp_path):
    write_pip(tmp_path / "m.pip", Statement([Variable("x", 2, 1)], "minimize", {(0, 0): 1}, []))
    model = scip_model(tmp_path / "m.pip")
    model.optimize()
    assert model.getStatus() == "infeasible"


def test_a_program_is_written_as_pip_only(tmp_path):
    with pytest.raises(RLTError, match=r"End the name in \.pip"):
        write_pip(tmp_path / "m.lp", random_statement(0, 2))
