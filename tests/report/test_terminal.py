import subprocess
import sys
from dataclasses import replace

import pytest

from idaes_wen.errors import InputError
from idaes_wen.report import display_units, summary
from tests.report.samples import by_hand, stored

pytestmark = pytest.mark.unit


def lines(*arguments, **options):
    return [" ".join(line.split()) for line in summary(*arguments, **options).splitlines()]


def test_summary_by_hand():
    assert set(lines(*by_hand())) >= {
        "hot 450 K -> [E1] 370 K -> [C1] 350 K",
        "cold 330 K -> [E1] 370 K -> [H1] 390 K",
        "steam hot 500.0 500.0 400.0 40,000",
        "Capital: exchangers 1,000",
        "Total annualized cost 45,000 $/y",
        "Saving 87,000 $/y 65.9% of the baseline's 132,000 $/y",
        "search 45,000 87,000 2.0 12 structures",
        "This is the best design found, and the verifier accepts it. A cheaper one may exist.",
    }


def test_summary_of_a_published_network():
    text = summary(*stored("onishi3_case2_published"), units={"temperature": "degC", "pressure": "bar"})
    assert "HP1  137 °C, 9 bar -> [T1 + T2] 39.6 °C, 1.7 bar" in text
    assert "S1  T3 + T8 (200.0 kW) -> G1 (200.0 kW)" in text
    assert "2,260 kW bought, 200 kW sold" in text
    assert max(map(len, text.splitlines())) <= 100


def test_co2_is_stated_when_a_factor_is_given():
    case, design, _ = by_hand()
    steam = replace(case.utilities[0], emissions=0.25)
    assert "CO2 800 t/y" in lines(replace(case, utilities=(steam, case.utilities[1])), design)  # 8,000 h/y
    assert "CO2" not in summary(case, design)


def test_names_cannot_steer_the_terminal():
    case, design, record = by_hand("[red]<b>", "窒素")
    text = summary(replace(case, name="a\x1b[2J\rb\u202e"), design, record)
    assert text.startswith("a\\x1b[2J\\rb\\u202e\n")
    assert "  [red]<b>  450 K" in text
    assert "  窒素      330 K" in text  # each of its characters fills two columns


def test_faults_are_listed():
    case, design, _ = by_hand()
    assert "- stream hot has no path" in lines(case, replace(design, paths={}))
    assert "The verifier rejects this design: 1 fault." in lines(case, replace(design, tac=1.0))


@pytest.mark.parametrize(
    ("quantity", "unit", "value", "shown"),
    [
        ("temperature", "degC", 373.15, "100.0 °C"),
        ("temperature", "°F", 373.15, "212.0 °F"),
        ("temperature", "degR", 273.15, "491.7 °R"),
        ("temperature", "degC", 273.14, "0.0 °C"),
        ("pressure", "barg", 851.325, "7.50 barg"),
        ("pressure", "psia", 101.325, "14.7 psi"),
        ("power", "hp", 745.7, "1,000.0 hp"),
        ("duty", "MMBtu/h", 1000, "3.412 MMBtu/h"),
        ("area", "ft2", 100, "1,076 ft²"),
    ],
)
def test_display_units(quantity, unit, value, shown):
    for choice in ({quantity: unit}, unit, f" {quantity} = {unit},"):
        assert getattr(display_units(choice), quantity)(value) == shown


def test_labels_keep_the_digits_that_matter():
    brief = display_units().power.brief
    assert [brief(kw) for kw in (1500.4, 20.0, 18.26, 0.042)] == ["1,500 kW", "20 kW", "18.3 kW", "0.042 kW"]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"temperature": "bar"}, "cannot show 'bar'; give temperature in K, degC"),
        ({"speed": "m/s"}, "unknown quantity 'speed'"),
        ("degC,furlong", "cannot show 'furlong'"),
        (["degC"], "expected a mapping"),
    ],
)
def test_bad_display_units_are_named(choice, message):
    with pytest.raises(InputError, match=message):
        display_units(choice)


def test_importing_the_report_loads_nothing_heavy():
    code = "import sys, idaes_wen.report; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"matplotlib", "openpyxl", "pyomo", "idaes", "numba"} & set(loaded.split())
