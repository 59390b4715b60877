"""Other programs' networks in, and planned ones out: each has the flows that the other program gives."""

import warnings
from itertools import pairwise

import numpy as np
import pytest
from sample_grids import BUSES, CORRIDORS, MATPOWER, write_folder, write_matpower

from rlt import RLTError
from tep_models import check, load_case, plan
from tep_models.cases.matpower.matlab import read_fields
from tep_models.pictures import layout

pytestmark = pytest.mark.filterwarnings("ignore")
with warnings.catch_warnings(action="ignore"):
    pypower, pandapower = pytest.importorskip("pypower.api"), pytest.importorskip("pandapower")
    from peer_grids import pandapower_flows, pypower_flows, summed, write_pypower


def by_pypower(path, physics):
    fields = read_fields(path, {"baseMVA", "bus", "gen", "branch"})
    tables = {name: fields[name].matrix() for name in ("bus", "gen", "branch")}
    return pypower_flows({"version": "2", "baseMVA": fields["baseMVA"].matrix().item(), **tables}, physics)


@pytest.mark.parametrize("physics", ["dc", "ac"])
@pytest.mark.parametrize("options", [{}, {"scenarios": [("low", 1, 0.5), ("high", 1, 1.1)], "shed_price": 1e-3}])
def test_an_exported_case_solves_to_our_flows(tmp_path, physics, options):
    case = load_case(write_matpower(tmp_path))
    result = check(case, "20-10,35-40,10-40#2", physics, export=tmp_path / "2 out.m", **options)
    assert summed(result.flows) == pytest.approx(by_pypower(tmp_path / "2 out.m", physics), abs=1e-2)
    assert check(load_case(tmp_path / "2 out.m"), "", physics).feasible


def test_names_stay_text_in_an_exported_case(tmp_path):
    folder = write_folder(tmp_path, *(text.replace("Zürich", "O'Hare'; x = 1") for text in (BUSES, CORRIDORS)))
    result = plan(load_case(folder), physics="dc", export=tmp_path / "out.m")
    numbers = {"O'Hare'; x = 1": 1, "Saint-Gall": 2, 7: 3}
    flows = [flow | {end: numbers[flow[end]] for end in ("from", "to")} for flow in result.flows]
    assert summed(flows) == pytest.approx(by_pypower(tmp_path / "out.m", "dc"), abs=1e-4)
    assert "'O''Hare''; x = 1';" in (tmp_path / "out.m").read_text() and len(load_case(tmp_path / "out.m").buses) == 3


@pytest.mark.parametrize("name", ["case9", "case24_ieee_rts", "case300"])
def test_pypowers_cases_have_its_dc_flows(tmp_path, name):
    case = load_case(write_pypower(tmp_path / "case.m", tables := getattr(pypower, name)()), dispatch="fixed")
    assert summed(check(case, "", "dc").flows) == pytest.approx(pypower_flows(tables, "dc"), abs=1e-4)


@pytest.mark.parametrize("name", ["case14", "example_multivoltage", "create_cigre_network_mv"])
def test_pandapowers_networks_have_its_dc_flows(tmp_path, name):
    pandapower.to_json(net := getattr(pytest.importorskip("pandapower.networks"), name)(), tmp_path / "net.json")
    ours = summed(check(load_case(tmp_path / "net.json", dispatch="fixed"), "", "dc").flows)
    theirs = pandapower_flows(net)
    assert len(theirs) > 10 and {ends: ours[ends] for ends in theirs} == pytest.approx(theirs, abs=1e-4)


def test_pandapowers_ratings_circuits_and_costs(tmp_path):
    net = pandapower.create_empty_network()
    a, b = pandapower.create_buses(net, 2, 110)
    pandapower.create_poly_cost(net, pandapower.create_ext_grid(net, a), "ext_grid", 2.0)
    pandapower.create_load(net, b, 150)
    pandapower.create_line_from_parameters(net, a, b, 10, 0.1, 0.4, 0, 0.5, parallel=2)
    pandapower.to_json(net, path := tmp_path / "net.json")
    pandapower.rundcpp(net)
    result = check(load_case(path), "", "dc", operating_cost=True)
    assert (result.loadings["0-1"], result.total_cost) == pytest.approx(
        (net.res_line.loading_percent[0] / 100, 300 * 8760)
    )
    assert plan(load_case(path, max_new=2), physics="dc", security="preventive").build == {"0-1": 1}
    pandapower.create_tcsc(net, a, b, 1, -10, 5, 140)
    pandapower.to_json(net, path)
    with pytest.raises(RLTError, match="element tcsc"):
        load_case(path)


@pytest.mark.parametrize("text", ['{"additions": []}', '{"_class": "pandapowerNet", ', MATPOWER])
def test_other_json_is_no_network(tmp_path, text):
    (tmp_path / "net.json").write_text(text)
    with pytest.raises(RLTError, match="pandapower"):
        load_case(tmp_path / "net.json")


def test_lines_keep_clear_of_buses():
    case, clear = load_case("brazil46"), 0.2
    edges = np.array([(c.i, c.j) for c in case.corridors])
    places = layout.places_of(46, edges, {}, 12, clear)
    for ends in edges.tolist():
        arc = layout.way(places, tuple(ends), clear)
        fine = np.concatenate([np.linspace(start, end, 20) for start, end in pairwise(arc)])
        assert np.linalg.norm(np.delete(places, ends, axis=0)[:, None] - fine, axis=2).min() > 0.13


def test_given_places_keep_their_shape(tmp_path):
    buses = "bus,pd_mw,pg_max_mw,X,Y\nZürich,0,9,8.5,47.4\nSaint-Gall,1,0,9.5,47.4\n7,1,0,8.5,46.9\n"
    known = {i: bus.place for i, bus in enumerate(load_case(write_folder(tmp_path, buses)).buses)}
    assert layout.places_of(3, np.array([(0, 1), (1, 2)]), known, 4, 0.1) == pytest.approx(
        np.array([[0, 2], [4, 2], [0, 0]])
    )
