import subprocess
import sys

import pytest
from conftest import ROOT

import rlt

PRELUDE = "import rlt, sympy, sys\nx = sympy.Symbol('x')\n"


def model_in(folder, text):
    folder.mkdir(exist_ok=True)
    (folder / "model.py").write_text(PRELUDE + text, encoding="utf-8")
    return folder / "model.py"


def test_a_program_by_default_by_name_and_from_a_function(tmp_path):
    path = model_in(
        tmp_path,
        "program, other = rlt.Program(minimize=x), rlt.Program(minimize=x**2)\n"
        "def build(power=3): return rlt.Program(minimize=x**power)\n"
        "if __name__ == '__main__': sys.exit()\n",
    )
    assert [rlt.read(f"{path}{name}").degree for name in ("", ":other", ":build")] == [1, 2, 3]


def test_each_model_sees_its_own_folder(tmp_path):
    text = (
        "import dataclasses, pathlib, figures\n"
        "@dataclasses.dataclass\nclass Data: power: 'int'\n"
        "program = rlt.Program(minimize=x ** Data(figures.POWER).power, name=pathlib.Path(__file__).parent.name)\n"
    )
    before = list(sys.path)
    for power in (2, 3):
        path = model_in(tmp_path / f"folder{power}", text)
        path.with_name("figures.py").write_text(f"POWER = {power}")
        program = rlt.read(path)
        assert (program.degree, program.name) == (power, f"folder{power}")
    assert sys.path == before


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("program = y", "", r"NameError: name 'y'.*\n.*model.py, line 3: program = y$"),
        ("program = (", "", r"SyntaxError.*\n.*line 3: program = \($"),
        ("program = rlt.Program(minimize=sympy.sin(x))", "", r"sin\(x\).*\n.*line 3: program = rlt"),
        ("def f():\n    return 1 / 0", ":f", r"ZeroDivisionError.*\n.*line 4: return 1 / 0$"),
        ("sys.exit(0)", "", r"it exits.*\n.*line 3: sys.exit\(0\)$"),
        ("import figures", "", r"KeyError.*\n.*line 3: import figures\n.*figures.py, line 1: \{\}\[1\]$"),
        ("mine = rlt.Program(minimize=x)", "", r'does not define "program". Use .*model.py:mine'),
        ("def f(n): pass", ":f", r"f\(\) needs arguments"),
        ("def f(): pass", ":f", r"f\(\) is of type NoneType"),
    ],
)
def test_a_mistake_shows_the_users_line(tmp_path, text, name, message):
    (tmp_path / "figures.py").write_text("{}[1]")
    with pytest.raises(rlt.RLTError, match=message):
        rlt.read(f"{model_in(tmp_path, text)}{name}")


def test_a_model_file_is_read_without_sympy(tmp_path):
    (tmp_path / "m.pip").write_text("min\nx y\nend\n")
    code = "import rlt, sys; print(rlt.read(sys.argv[1]).degree, 'sympy' in sys.modules)"
    run = subprocess.run([sys.executable, "-c", code, tmp_path / "m.pip"], cwd=ROOT, capture_output=True, text=True)
    assert run.stdout == "2 False\n"
