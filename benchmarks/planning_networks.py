"""Each network of PYPOWER and pandapower up to 3,000 buses: our DC flows against that library's.

python -m benchmarks.planning_networks
"""

import inspect
import logging
import sys
import tempfile
import warnings
from pathlib import Path

import pandapower
from pandapower import networks
from pypower import api as pypower

from rlt import RLTError
from tep_models import check, load_case

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))
from peer_grids import pandapower_flows, pypower_flows, summed, write_pypower

MOST_BUSES, TOLERANCE = 3000, 1e-3  # MW


def saved(folder: Path):
    """Each one's name, file and flows."""
    for name in filter(lambda name: name.startswith("case"), dir(pypower)):
        tables = getattr(pypower, name)()
        yield f"pypower {name}", write_pypower(folder / "case.m", tables), pypower_flows(tables, "dc")
    for name, make in inspect.getmembers(networks, inspect.isfunction):
        is_own = make.__module__.startswith("pandapower.networks")
        needs = [
            p for p in inspect.signature(make).parameters.values() if p.default is p.empty and p.kind != p.VAR_KEYWORD
        ]
        if is_own and not needs and isinstance(net := make(), pandapower.pandapowerNet) and len(net.bus) <= MOST_BUSES:
            pandapower.to_json(net, folder / "net.json")
            yield f"pandapower {name}", folder / "net.json", pandapower_flows(net)


def main() -> int:
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)
    counts = {"same": 0, "refused": 0, "different": 0}
    with tempfile.TemporaryDirectory() as folder:
        for name, path, theirs in saved(Path(folder)):
            try:
                ours = summed(check(load_case(path, dispatch="fixed"), "", "dc").flows or [])
            except RLTError as error:
                verdict, detail = "refused", str(error)
            else:
                worst = max((abs(ours.get(ends, 0) - mw) for ends, mw in theirs.items()), default=0)
                verdict, detail = "same" if worst <= TOLERANCE else "different", f"within {worst:.1e} MW"
            counts[verdict] += 1
            print(f"{name}: {verdict}, {detail}", flush=True)
    print(counts)
    return counts["different"]


if __name__ == "__main__":
    sys.exit(main())
