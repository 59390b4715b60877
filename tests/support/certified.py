"""Small programs, and short ways to certify and to verify them."""

import json
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path

from click.testing import CliRunner

import rlt
from rlt.api.program import stated_of
from rlt.certificate.check.model import model_of
from rlt.certificate.prove import writing
from rlt.cli.verify import verify
from rlt.io.terminal import Commands

MIXED = Path(__file__).with_name("mixed.pip")
STORED = Path(__file__).with_name("mixed-version-1.json")  # never written again: every release must accept it


def verdict_on(program, path):
    return asdict(rlt.verify(program, path))


def read(folder, text, name="model.pip"):
    (folder / name).write_text(text)
    return rlt.read(folder / name)


def relaxed(program, folder, cuts=False, **options):
    """The relaxation's own result, the line for the user, and the verdict on the file if there is one."""
    relaxation, path = rlt.relax(program, continuous=True, **options), folder / "relaxed.json"
    relaxation = relaxation.tighten() if cuts else relaxation
    path.unlink(missing_ok=True)
    result = relaxation.solve(certificate=path)
    return result, result.certificate, verdict_on(program, str(path)) if path.exists() else None


def searched(program, folder, time_limit=None, progress=None):
    path = folder / "searched.json"
    path.unlink(missing_ok=True)
    solution = rlt.solve(program, 1e-4, time_limit, progress=progress, certificate=path)
    return solution, solution.certificate, verdict_on(program, str(path)) if path.exists() else None


def proved(verdict):
    assert verdict["valid"], verdict["message"]
    return Fraction(verdict["exact_bound"])


def run_verify(model, certificate, *options):
    return CliRunner().invoke(
        Commands(commands=[verify]), ["verify", str(model), str(certificate), *options], catch_exceptions=False
    )


def verdict_on_document(program, document, folder):
    (folder / "edited.json").write_text(json.dumps(document))
    return verdict_on(program, str(folder / "edited.json"))


def stated(program, folder):
    """The program, as a certificate repeats it."""
    writing.write(folder / "stated.json", model_of(stated_of(program).statement), 0, [])
    return json.loads((folder / "stated.json").read_text())["model"]
