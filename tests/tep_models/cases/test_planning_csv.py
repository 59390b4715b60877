"""Folders of CSV files, as spreadsheets save them, and the bundled cases."""

from dataclasses import replace
from math import inf

import pytest
from sample_grids import BUSES, CORRIDORS, write_folder

from rlt import RLTError
from tep_models import load_case
from tep_models.cases import bundled
from tep_models.cases.numerals import decimal_marks, read_number


def european(text):
    return text.replace(",", ";").replace(".", ",")


def each_row(change):
    return lambda text: "".join(",".join(change(line.split(","))) + "\n" for line in text.splitlines())


SPELLINGS = {
    "semicolons and decimal commas": european,
    "thousands": lambda text: european(text).replace("1250", "1.250,00"),
    "quoted thousands": lambda text: text.replace("1250", '"1,250"'),
    "tabs": lambda text: text.replace(",", "\t"),
    "upper-case header": lambda text: text.partition("\n")[0].upper() + "\n" + text.partition("\n")[2],
    "columns reversed": each_row(reversed),
    "padding": each_row(lambda cells: [f" {cell}\u00a0" for cell in cells]),
    "all quoted": each_row(lambda cells: [f'"{cell}"' for cell in cells]),
    "empty columns": each_row(lambda cells: ["", *cells, "", ""]),
    "blank rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "title": lambda text: "sep=,\nOur grid; bus data, 2030\n\n" + text,
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "a code block": lambda text: f"```csv\n{text}```\n",
    "wide digits": lambda text: text.replace("120.5", "１２０．５"),
    "blank zeros": lambda text: text.replace("Zürich,0,0,", "Zürich,,-,").replace("7,0,2", "7,,2"),
    "a row of units": lambda text: text.replace("mvar\n", "mvar\n,MW,[MVAr],MW,MW,Mvar,Mvar\n"),
    "kilowatts": lambda text: (
        text.replace("mvar\n", "mvar\n,kW\t,,,,,\n").replace("120.5", "120500").replace("7,50,", "7,50000,")
    ),
    "bus number as a decimal": lambda text: text.replace("\n7,50", "\n7.0,50"),
}


@pytest.fixture
def plain(tmp_path):
    return load_case(write_folder(tmp_path / "grid"))


def test_figures_are_read_per_unit(plain):
    assert [bus.name for bus in plain.buses] == ["Zürich", "Saint-Gall", 7]
    assert (plain.buses[1].load, plain.buses[1].v_min, plain.buses[1].v_max) == (1.205 + 0.2j, 0.95, 1.05)
    first = plain.corridors[0]
    assert (first.i, first.j, first.existing, first.max_new) == (0, 1, 1, 2)
    assert (first.r, first.x, first.charging, first.capacity, first.cost) == (0.01, 0.1, 0.02, 1, 1250)
    assert (plain.physics, plain.dispatch, plain.generators[0].p_max) == ("ac", "free", 3)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_give_the_same_case(plain, tmp_path, spelling):
    respell = SPELLINGS[spelling]
    assert load_case(write_folder(tmp_path / "grid", respell(BUSES), respell(CORRIDORS))) == plain


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_give_the_same_case(plain, tmp_path, encoding):
    assert load_case(write_folder(tmp_path / "grid", encoding=encoding)) == plain


def test_extra_columns_are_named_in_a_note(plain, tmp_path):
    buses = BUSES.replace("\n", ",x\n").replace(",x", ",Owner", 1)
    case = load_case(write_folder(tmp_path / "grid", buses))
    assert case.notes == ("buses.csv: these columns are not read: owner.",)
    assert replace(case, notes=()) == plain


def test_optional_figures(tmp_path):
    buses = "bus,pd_mw,pg_min_mw,pg_max_mw,vmin_pu,vmax_pu\na,0,10,80,0.9,1.1\nb,50,,,,\n"
    corridors = "from,to,existing,max_new,x_pu,capacity_mw,cost\na,b,1,0,0.1,unlimited,\n"
    case = load_case(write_folder(tmp_path, buses, corridors))
    assert [(bus.v_min, bus.v_max) for bus in case.buses] == [(0.9, 1.1), (0.95, 1.05)]
    assert (case.generators[0].p_min, case.corridors[0].capacity, case.physics) == (0.1, inf, "dc")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",x_pu,", ",reactance,", r"corridors.csv, row 1: the column x_pu is missing"),
        ("Saint-Gall,7,", "Saint-Gall,8,", r'corridors.csv, row 3, column to: there is no bus "8"'),
        ("Saint-Gall,7,", "7,7,", r"row 3, column to: both ends"),
        ("120.5", "lots", r'buses.csv, row 3, column pd_mw: "lots" is not a number'),
        ("120.5", "nan", r"row 3, column pd_mw: .* not a number"),
        ("120.5", "1e999", r"row 3, column pd_mw: .* too large"),
        (",1,2,0.01", ",1,,0.01", r"row 2, column max_new: the cell is empty, beside a cost"),
        ("\n7,50", "\nSaint-Gall,120.5,0,0,9,0,0\n7,50", r"row 4, column pd_mw: .* twice with this load"),
        (",cost\n", ",cost\n,,,,ohm,ohm,,MW,\n", r'column x_pu: its unit is "ohm"|column r_pu: its unit is "ohm"'),
        ("100,1250\nSaint-Gall,7,0,2,0.02,0.2,0,60,", "100,$1250\nSaint-Gall,7,0,2,0.02,0.2,0,60,€", "one currency"),
        ("120.5", "120,5", r"row 3, column 8: the row has more cells"),
        ("7,50,10,0,0,0,0", "7,50", r"row 4, column qd_mvar: the row ends"),
        ("\n7,50", "\nZürich,50", r"row 4, column bus: .* listed twice"),
        ("qd_mvar", "pd_mw", r"row 1: the column pd_mw appears twice"),
        ("-100,100", "100,-100", r"row 2, column qg_max_mvar: this upper limit is below"),
        (",1,2,0.01", ",1.5,2,0.01", r"row 2, column existing: .* not a whole number"),
        ("0.02,0.2,", "0.02,,", r"row 3, column x_pu"),
        (",60,", ",0,", r"row 3, column capacity_mw: .*unlimited"),
        (",12.5", ",-1", r"row 3, column cost: -1 is negative"),
        ("0.02,0.2,", ",0.2,", r"row 3, column r_pu: the cell is empty"),
        ("\n7,50", "\nTotal,170.5,30,0,0,0,0\n7,50", r"row 4, column bus: .* a row of totals"),
        (BUSES, "", r"buses.csv: no row names the columns"),
    ],
)
def test_bad_cells_are_named(tmp_path, old, new, message):
    with pytest.raises(RLTError, match=message):
        load_case(write_folder(tmp_path, BUSES.replace(old, new), CORRIDORS.replace(old, new)))


def test_an_ambiguous_number_is_refused_unless_the_file_settles_it(tmp_path):
    with pytest.raises(RLTError, match=r'row 2, column pd_mw: "1.250" may be 1.25 or 1250'):
        load_case(write_folder(tmp_path, "bus;pd_mw;pg_max_mw\n1;1.250;2000\n"))
    assert read_number("1.250", decimal_marks(["1.250", "0,5"])) == 1250
    assert read_number("1.250", decimal_marks(["1.250", "0.5"])) == 1.25


def test_unknown_cases_and_dispatches_list_the_choices():
    with pytest.raises(RLTError, match="garver6, garver6-ac"):
        load_case("garver7")
    with pytest.raises(RLTError, match="g1, g2, g3, g4, free"):
        load_case("ieee24", dispatch="fixed")


def test_a_case_file_of_another_version_is_refused(tmp_path, monkeypatch):
    (tmp_path / "new.toml").write_text("format_version = 2\n")
    monkeypatch.setattr(bundled, "FOLDER", tmp_path)
    with pytest.raises(RLTError, match="format_version"):
        load_case("new")


@pytest.mark.parametrize("name", bundled.bundled_names())
def test_bundled_cases_hold_the_published_figures(shared_data, name):
    ours = load_case(name)
    theirs = load_case(shared_data / "grids" / (name.replace("-", "_") if "-" in name else f"{name}_dc"))
    assert (ours.buses, ours.generators, ours.corridors) == (theirs.buses, theirs.generators, theirs.corridors)
    assert ours.dispatches == theirs.dispatches


@pytest.mark.parametrize("money", ['"$1,250.00"', "1250 €", "US$ 1250", "EUR 1250"])
def test_a_currency_sign_is_the_unit_of_cost(tmp_path, money):
    case = load_case(write_folder(tmp_path, corridors=CORRIDORS.replace("1250", money)))
    assert case.corridors[0].cost == 1250 and case.cost_unit in money and case.cost_unit


def test_a_further_row_of_a_bus_is_a_further_unit(plain, tmp_path):
    split = BUSES.replace("Zürich,0,0,170.5,300,-100,100", "Zürich,0,0,100,200,-50,50\nZürich,,,70.5,100,-50,50")
    case = load_case(write_folder(tmp_path, split))
    assert (case.buses, case.injection_limits, len(case.generators)) == (plain.buses, plain.injection_limits, 4)


def test_resistances_alone_do_not_make_a_case_ac(tmp_path):
    case = load_case(write_folder(tmp_path, "bus,pd_mw,pg_fixed_mw\nZürich,0,9\nSaint-Gall,9,0\n7,0,0\n"))
    assert (case.physics, case.corridors[0].r) == ("dc", 0.01)


def workbook(path, change=lambda cell: cell):
    book = pytest.importorskip("openpyxl").Workbook()
    for title, text in (("Buses", BUSES), ("CORRIDORS ", CORRIDORS)):
        sheet = book.create_sheet(title)
        for row in ["Our grid", "", *text.splitlines()]:
            sheet.append([change(float(cell) if cell[-1:].isdigit() else cell) for cell in row.split(",")])
    book.save(path)
    return path


def test_a_workbook_is_the_same_case(plain, tmp_path):
    assert load_case(workbook(tmp_path / "grid.xlsx")) == plain
    thousandths = load_case(workbook(tmp_path / "grid.xlsx", lambda cell: 1.251 if cell == 1250 else cell))
    assert thousandths.corridors[0].cost == 1.251


def test_bad_workbooks(tmp_path):
    with pytest.raises(RLTError, match=r"sheet buses, row 5: the formula in B5 has no saved value"):
        load_case(workbook(tmp_path / "a.xlsx", lambda cell: "=100+20.5" if cell == 120.5 else cell))
    (tmp_path / "b.xlsx").write_text("bus,pd_mw")
    with pytest.raises(RLTError, match="not a workbook"):
        load_case(tmp_path / "b.xlsx")
