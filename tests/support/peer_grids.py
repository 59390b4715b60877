"""The flows that PYPOWER and pandapower give, summed between each pair of buses."""

from collections import defaultdict

import pandapower
from pypower import api as pypower


def summed(flows):
    totals = defaultdict(float)
    for flow in flows:
        totals[flow["from"], flow["to"]] += flow["mw"]
    return dict(totals)


def write_pypower(path, tables):
    names = [name for name in ("bus", "gen", "branch", "gencost") if name in tables]
    rows = {name: ";\n".join(" ".join(map(repr, row)) for row in tables[name].tolist()) for name in names}
    path.write_text(f"mpc.baseMVA = {tables['baseMVA']};\n" + "".join(f"mpc.{n} = [\n{rows[n]}\n];\n" for n in names))
    return path


def pypower_flows(tables, physics):
    tables = tables | {name: tables[name].astype(float) for name in ("bus", "gen", "branch")}
    result, converged = (pypower.runpf if physics == "ac" else pypower.rundcpf)(
        tables, pypower.ppoption(VERBOSE=0, OUT_ALL=0)
    )
    assert converged
    return summed({"from": int(row[0]), "to": int(row[1]), "mw": row[13]} for row in result["branch"] if row[10])


def pandapower_flows(net):
    """Of its lines and transformers with no open switch. Buses that switches join go by the first one's index."""
    pandapower.rundcpp(net)
    row_of, first, flows = net._pd2ppc_lookups["bus"], {}, []
    for bus in net.bus.index:
        first.setdefault(row_of[bus], int(bus))
    for element, letter, one, other in (("line", "l", "from", "to"), ("trafo", "t", "hv", "lv")):
        opened = set(net.switch.element[(net.switch.et == letter) & ~net.switch.closed])
        for index, row in net[element].iterrows():
            ends, mw = (
                [first[row_of[row[f"{end}_bus"]]] for end in (one, other)],
                net[f"res_{element}"][f"p_{one}_mw"][index],
            )
            if row.in_service and index not in opened and ends[0] != ends[1] and abs(mw) > 0:
                flows.append({"from": ends[0], "to": ends[1], "mw": mw})
    return summed(flows)
