"""Our own certificates, made to state what is false and then mutated. None may be accepted, or crash the checker."""

import gzip
import json
import math
import random
import tempfile
import time
from fractions import Fraction
from functools import lru_cache
from itertools import count
from pathlib import Path

import rlt
from benchmarks.soundness.judging import GAP, Verdict
from benchmarks.soundness.programs import generated

PER_FILE = 20
SLOW_SECONDS = 10
VALUES = [0, 1, 2, -1, 10**30, "0", "1", "-1", "1/3", "1/0", "1e9", "-1e999", "9" * 3999, None, True, [], {}, 0.5]
VALUES += ["lower", "upper", "above", "below", "equal", "variable", "square", "zero", "objective", "x0", "\ud800"]
VALUES += [["variable", 0], ["square", [["1", *[0] * 200]]], ["1", *[0] * 200], {"variable": 0, "at": "0"}, math.nan]


@lru_cache(1)
def certified(number):
    """A feasible program, the text of its certificate, and a value that its optimum does not exceed."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        seeds = count(7 * number)
        while not path.exists():
            _, sample = generated(next(seeds))
            if sample.boxed and abs(sample.most) < math.inf:
                rlt.solve(sample.program(), GAP, 0.2, certificate=path)
        return sample.program(), path.read_text(), sample


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], list | dict):
            yield from places(value[key])


def mutate_value(rng, document):
    part = rng.choice(["nodes"] * 4 + ["model"])
    holder, key = rng.choice(list(places([document[part]])))
    old, action = holder[key], rng.random()
    if action < 0.15:
        del holder[key]
    elif action < 0.3 and isinstance(holder, list):
        holder.insert(rng.randrange(len(holder) + 1), json.loads(json.dumps(old)))
    elif action < 0.7 and isinstance(old, str) and old[-1:].isdigit() and old[0] in "-0123456789" and old != "1/0":
        holder[key] = str(
            Fraction(old) * rng.choice([-1, 2, Fraction(1, 2), 1 + Fraction(1, 10**9)]) + rng.randint(0, 1)
        )
    else:
        holder[key] = json.loads(json.dumps(rng.choice(VALUES)))


def mutated_bytes(rng, data):
    place = rng.randrange(len(data))
    return rng.choice([data[:place], data[:place] + rng.randbytes(1) + data[place + 1 :], data + data[place:]])


def judge_mutation(seed):
    rng, (program, text, sample) = random.Random(seed), certified(seed // PER_FILE)
    false = sample.most + (abs(sample.most) or 1) * Fraction(1, 10 ** rng.choice([0, 3, 9, 30]))
    document = json.loads(text) | {"bound": rng.choice([str(sample.sign * false)] * 3 + ["infeasible"])}
    route = rng.choice(["values"] * 4 + ["bytes", "gzip"])
    for _ in range(rng.randint(0, 3) * (route == "values")):
        mutate_value(rng, document)
    data = json.dumps(document).encode()
    data = data if route == "values" else mutated_bytes(rng, gzip.compress(data) if route == "gzip" else data)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "proof.json").write_bytes(data)
        start, fault = time.monotonic(), ""
        try:
            verdict = rlt.verify(program, Path(folder, "proof.json"))
            status = "valid" if verdict.valid else "not valid"
            if verdict.valid and (verdict.infeasible or sample.sign * Fraction(verdict.exact_bound) > sample.most):
                fault = "a false certificate is accepted"
        except rlt.RLTError:
            status = "refused"
        except Exception as error:
            status, fault = "traceback", f"{error!r:.200}"
    seconds = time.monotonic() - start
    return Verdict(seed, "certificate", route, status, seconds, fault or "slow" * (seconds > SLOW_SECONDS))
