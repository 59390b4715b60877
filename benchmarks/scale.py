"""The time to start, and the growth from a grid of 1,000 buses to one of 10,000."""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
IMPORTS = "import sympy, scipy.sparse, highspy"
GRID = """
import resource, sys, time, sympy, networkx, rlt, tep_models
rlt.relax(tep_models.nldcs(tep_models.load_case("garver6")), 2, "support")
before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
relaxation = rlt.relax(tep_models.nldcs(tep_models.load_case(sys.argv[1])), 2, "support")
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(time.perf_counter() - start, (peak - before) / 1024, relaxation.A.nnz)
"""


def python(*arguments: str) -> tuple[float, str]:
    start = time.perf_counter()
    output = subprocess.run([sys.executable, *arguments], cwd=ROOT, check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - start, output


def start_up() -> None:
    commands = [("-c", IMPORTS), ("-m", "rlt", "relax", "examples/bilinear.py"), ("-m", "rlt", "--help")]
    imports, example, helping = map(min, zip(*([python(*c)[0] for c in commands] for _ in range(9)), strict=True))
    print(
        f"imports {imports:.2f} s, the section 2 example {example:.2f} s, "
        f"ratio {example / imports:.2f}; --help {helping:.2f} s"
    )


def write_grid(folder: Path, count: int) -> None:
    """A square lattice with a spanning tree and a third of its other edges built, and every edge a candidate."""
    rng, side = random.Random(0), round(count**0.5)
    buses = [f"{k + 1},{rng.randint(10, 50)},{400 * (k % 10 == 0)}" for k in range(count)]
    edges = [(k, k + 1, True) for k in range(count - 1) if (k + 1) % side]
    edges += [(k, k + side, k % side == 0 or rng.random() < 1 / 3) for k in range(count - side)]
    corridors = [
        f"{i + 1},{j + 1},{int(built)},3,{rng.uniform(0.05, 0.4):.3f},100,{rng.randint(10, 60)}"
        for i, j, built in edges
    ]
    (folder / "buses.csv").write_text("\n".join(["bus,pd_mw,pg_max_mw", *buses]))
    (folder / "corridors.csv").write_text("\n".join(["from,to,existing,max_new,x_pu,capacity_mw,cost", *corridors]))


def grid(count: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        write_grid(Path(folder), count)
        runs = [list(map(float, python("-c", GRID, folder)[1].split())) for _ in range(3)]
    seconds, megabytes, nonzeros = map(min, zip(*runs, strict=True))
    print(f"{count:,} buses to LDC: {seconds:.2f} s, {megabytes:.0f} MB, {nonzeros:,.0f} non-zeros")
    return [seconds, megabytes]


def main() -> None:
    start_up()
    small, large = grid(1000), grid(10_000)
    print(f"ratios: time {large[0] / small[0]:.1f}, memory {large[1] / small[1]:.1f}")


if __name__ == "__main__":
    main()
