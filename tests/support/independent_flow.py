"""Confirming an operating point with PYPOWER's power flow, which is given only the generators' set points."""

import warnings

import numpy as np
import pytest

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    pypower = pytest.importorskip("pypower.api")

MW = 1e-2  # the slack bus collects the mismatch that tep allows every bus
PQ, PV, SLACK = 1, 2, 3


def confirm(case, build, check):
    """Asserts that the power flow finds the same point, and that the point keeps every limit."""
    base, ac = case.base_mva, check.physics == "ac"
    in_service = [
        c for c, label in zip(case.corridors, case.labels, strict=True) for _ in range(c.existing + build.get(label, 0))
    ]
    live = sorted({bus for c in in_service for bus in (c.i, c.j)})
    points = [check.operating_point[i] for i in live]
    bus, gen, branch = power_flow(case, in_service, live, check)
    shift = bus[0, 8] - points[0]["va_deg"]
    assert bus[:, 8] - shift == pytest.approx([point["va_deg"] for point in points], abs=1e-2)
    for i, (least, most) in enumerate(case.injection_limits):
        p, q = (gen[gen[:, 0] == i + 1, column].sum() for column in (1, 2))
        assert p == pytest.approx(check.operating_point[i]["pg_mw"], abs=MW)
        assert least.real * base - MW <= p - case.buses[i].load.real * base <= most.real * base + MW
        assert not ac or least.imag * base - MW <= q - case.buses[i].load.imag * base <= most.imag * base + MW
    for i, row, point in zip(live, bus, points, strict=True):
        assert not ac or row[7] == pytest.approx(point["vm_pu"], abs=1e-4)
        assert not ac or case.buses[i].v_min - 1e-4 <= row[7] <= case.buses[i].v_max + 1e-4
    angles = dict(zip(live, np.radians(bus[:, 8]), strict=True))
    for c, row in zip(in_service, branch, strict=True):
        assert max(np.hypot(*row[13:15]), np.hypot(*row[15:17])) <= c.capacity * base + MW
        assert c.angle_min - 1e-4 <= angles[c.i] - angles[c.j] <= c.angle_max + 1e-4


def power_flow(case, in_service, live, check):
    base, points = case.base_mva, check.operating_point
    loads = [bus.load * base for bus in case.buses]
    for line, setting in zip(case.dc_lines, check.dc_lines, strict=True):
        delivered = setting["p_mw"] * (1 - line.loss_rate) - line.fixed_loss * base
        loads[line.i] += setting["p_mw"] - 1j * setting.get("q_from_mvar", 0)
        loads[line.j] -= delivered + 1j * setting.get("q_to_mvar", 0)
    sources = sorted({g.bus for g in case.generators if g.p_max or g.q_max > g.q_min} & set(live))
    slack = max(sources, key=lambda i: points[i]["pg_mw"])
    kinds = dict.fromkeys(sources, PV) | {slack: SLACK}
    drawn = np.array([loads, [bus.shunt * base for bus in case.buses]]).T.copy().view(float)  # Pd, Qd, Gs, Bs
    bus = [[i + 1, kinds.get(i, PQ), *drawn[i], 1, 1, 0, 230, 1, 2, 0] for i in live]
    gen = [[i + 1, points[i]["pg_mw"], 0, 1e5, -1e5, points[i]["vm_pu"], base, 1, 1e5, 0] + [0] * 11 for i in sources]
    branch = [
        [c.i + 1, c.j + 1, c.r or 0, c.x, c.charging, 0, 0, 0, c.tap, np.degrees(c.shift), 1, -360, 360]
        for c in in_service
    ]
    tables = {name: np.array(rows, dtype=float) for name, rows in [("bus", bus), ("gen", gen), ("branch", branch)]}
    run = pypower.runpf if check.physics == "ac" else pypower.rundcpf
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result, converged = run({"version": "2", "baseMVA": base, **tables}, pypower.ppoption(VERBOSE=0, OUT_ALL=0))
    assert converged
    return result["bus"], result["gen"], result["branch"]
