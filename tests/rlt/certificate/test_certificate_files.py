"""A damaged or hostile certificate gets a short refusal, and one that was merely saved differently is read."""

import gzip
import json

import pytest
from certified import MIXED, STORED, run_verify

TEXT = STORED.read_text()
FIRST = '"products":[["1",0]]'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not JSON"),
        (TEXT[: len(TEXT) // 2], "cut short"),
        ("[1, 2]", "not a certificate"),
        ("[" * 100_000, "nested too deeply"),
        (TEXT.replace('"version":1', '"version":2'), "its version is 2"),
        (TEXT.replace('"version":1', '"version":true'), "a version that is an integer"),
        (TEXT.replace('"version":1', '"version":1,"bound":"0"'), "each key once"),
        (TEXT.replace('"version":1', '"version":1,"trust":true'), '"trust" is not part of the format'),
        (TEXT.replace('"target":"zero",', "", 1), 'node 0: the key "target" is missing'),
        (TEXT.replace('"7.503242064591"', "NaN"), "the bound: expected a number"),
        (TEXT.replace('"7.503242064591"', '"-inf"'), "the bound: expected a number"),
        (TEXT.replace('"7.503242064591"', "1e999999999"), "the bound: expected a number"),
        (TEXT.replace('"7.503242064591"', "9" * 100_000), "too long"),
        (TEXT.replace('"at":"3"', '"at":"3/0"'), "node 0: expected a number"),
        (TEXT.replace('"variable":1', '"variable":-1', 1), "node 0: expected an index"),
        (TEXT.replace('["below",0]', '["below",4]', 1), "node 0: expected an index"),
        (TEXT.replace('["below",0]', '["trust",0]', 1), "node 0: expected a factor"),
        (TEXT.replace('[0,"0","4"]', '[0,"0","0"]'), "scale other than 0"),
        (TEXT.replace('["-1",0,0]', '["-1",0,0],["5",0,0]'), "each monomial once"),
        (TEXT.replace(FIRST, f'"products":[["1"{",0" * 5000}]]', 1), "at most 200"),
        (TEXT.replace(FIRST, f'"products":[["1"{",0" * 200}]]', 1), "more arithmetic than the limit"),
        (
            TEXT.replace('[0,"0","4"]', '[0,"0","4e-999"]').replace('["1.8801071634688329",1,2]', f'["1"{",7" * 150}]'),
            "more arithmetic",
        ),
    ],
    ids=lambda text: text[:30] if len(text) < 60 else "",
)
def test_a_faulty_file_is_refused(text, message, tmp_path):
    (tmp_path / "c.json").write_text(text)
    result = run_verify(MIXED, tmp_path / "c.json", "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "c.json" in result.stderr and message in result.stderr and len(result.stderr) < 400


def test_a_missing_file_is_refused(tmp_path):
    result = run_verify(MIXED, tmp_path / "absent.json")
    assert result.exit_code == 2 and "cannot read it" in result.stderr


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        gzip.compress(TEXT.encode()),
        json.dumps(json.loads(TEXT), indent=2, sort_keys=True).encode(),
    ],
    ids=["utf-16", "windows", "gzip", "sorted"],
)
def test_the_way_of_saving_does_not_matter(data, tmp_path):
    (tmp_path / "c.json").write_bytes(data)
    assert json.loads(run_verify(MIXED, tmp_path / "c.json", "--json").stdout)["exact_bound"] == "7.503242064591"


def test_a_deep_tree_needs_no_recursion(tmp_path):
    document, depth = json.loads(TEXT), 5000
    document["nodes"] = [{"split": {"variable": 0, "at": "9"}}] * depth + document["nodes"] + [{}] * depth
    (tmp_path / "c.json").write_text(json.dumps(document))
    assert json.loads(run_verify(MIXED, tmp_path / "c.json", "--json").stdout)["leaves"] == 24 + depth
