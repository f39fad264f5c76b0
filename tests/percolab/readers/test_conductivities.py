"""Tables of conductivities read alike however they were typed, or ask."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from percolab import InputError, Unclear
from percolab.files import Conductivities, read_conductivities
from percolab.readers.quantities import to_quantity

LOADINGS, VALUES = (0.5, 1, 2.5), (1e-12, 1.25e-3, 40)


@pytest.mark.parametrize(
    "text",
    [
        "CNT (wt%),Conductivity (S/m)\n0.5,1e-12\n1,0.00125\n2.5,40",
        "Loading [wt.-%];σ [S/cm]\n0,5;1E-14\n1;1,25E-05\n2,5;0,4",
        "wt%\tS m⁻¹\n0.5\t10⁻¹²\n1\t1.25×10⁻³\n2.5\t4.0 × 10¹",
        "My samples\nwt%,S/m\n0.5,10^-12\n1,1.25 x 10^-3\n2.5,4*10**1",
        "loading conductivity\nwt% S/m\n0.5 1 × 10^(-12)\n1 1.25·10-3\n2.5 40",
        "CNT content (wt%) Volume resistivity (ohm cm)\n0.5 1e14\n1 80000\n2.5 2.5",
        "Sample,ρ / kΩ·m,SD (kΩ·m),Weight fraction (%)\nA,1e9,1,0.5\nB,0.8,1,1\nC,2.5e-5,1,2.5",
        "filler,sigma\n0.5 wt%,1 pS/m\n1 wt%,12.5 µS cm-1\n2.5 wt%,400 mS/cm",
        "wt%,log10(σ / S cm^-1)\n0.5,-14\n1,-4.903089987\n2.5,−0.397940009",
        "wt%,-log σ (S/m)\n0.5,12\n1,2.903089987\n2.5,-1.602059991",
        "x,y\nwt%,ln(Ohm.m)\n0.5,27.63102112\n1,6.684611728\n2.5,-3.688879454",
        "filler_wt_pct,sigma_S_per_m,Thermal conductivity\n0.5,1e-12,1\n1,1.25e-3,2\n2.5,40,3",
        "wt%,R (Ω),σ (S/m)\n0.5,9,1e-12\n0.7,9,\n,,\n1,9,(1.25 ± 0.1)×10^-3\n2,9,n/a\n2.5,9,40 ± 3",
        "wt%,value,unit\n0.5,1e-12,S/m\n1,1.25,mS/m\n2.5,0.4,S/cm",
        "0,5 wt% 1×10^-12 S/m\n1 wt% 1,25×10^-3 S/m\n2,5 wt% 40 S/m",
    ],
)
def test_one_series_however_it_was_typed(text):
    data = read_conductivities(text)
    assert (data.loadings, data.unit, data.value_unit) == (LOADINGS, "wt%", "S/m")
    assert data.values == pytest.approx(VALUES, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("heading", "chosen", "unit", "loading"),
    [
        ("%T", None, "%T", 0.5),
        ("wt% CNT", "phr", "wt%", 0.5),
        ("mass_per_area_mg_m2", None, "mg/m2", 0.5),
        ("phr", None, "phr", 0.5),
        ("Graphene (vol.%)", "wt%", "vol%", 0.5),
        ("AMD (µg/cm2)", None, "mg/m2", 5),
        ("Mass per area / g m-2", None, "mg/m2", 500),
        ("Density (wires/µm²)", None, "per_um2", 0.5),
        ("Transmittance", None, "%T", 50),
        ("Loading", "volume fraction", "vol%", 50),
        ("Loading (%)", "volume fraction", "vol%", 0.5),
        ("Loading (%)", None, "", 0.5),
        ("Volume fraction", None, "", 0.5),  # people write percentages under that, too
    ],
)
def test_units_of_the_loading(heading, chosen, unit, loading):
    data = read_conductivities(f"{heading},σ (S/m)\n0.5,1\n0.7,2", loading_unit=chosen)
    assert (data.unit, data.loadings[0]) == (unit, loading)


@pytest.mark.parametrize(
    ("heading", "chosen", "value"),
    [
        ("R (ohm/sq)", None, 0.02),
        ("Rs [kΩ/□]", None, 2e-5),
        ("Sheet resistance (MOhm)", None, 2e-8),
        ("R_s (mΩ sq⁻¹)", None, 20),
        ("R (kΩ)", "ohm/sq", 2e-5),
        ("Sheet resistance", "Ω/sq", 0.02),
    ],
)
def test_films(heading, chosen, value):
    text = f"Round #,Conc (mg/mL),T (%),{heading}\n1,2,85,50\n,3,80,20"
    data = read_conductivities(text, value_unit=chosen)
    assert (data.loadings, data.unit, data.value_unit) == ((85, 80), "%T", "S")
    assert data.values[0] == pytest.approx(value)


def test_it_says_what_it_read():
    text = "Sample,CNT (wt%),ρ (Ω cm)\nA,neat,overload\nB,0.5,> 1e12\nC,1,\nD,2,50\nE,2,100"
    data = read_conductivities(text)
    assert (data.loadings, data.values) == ((0, 0.5, 2, 2), (0, 0, 2, 1))
    assert data.summary == (
        "4 samples: loadings from column 'CNT (wt%)' in wt%, values from 'ρ (Ω cm)' in Ω cm; "
        "2 conducted too little to measure; skipped line 4 for a blank cell; "
        "ignored column 'Sample'"
    )
    bare = read_conductivities("0.5 1e-12\n1 0.00125\n2.5 40")
    assert (bare.values, bare.unit, bare.value_unit) == (VALUES, "", "")
    assert "as conductivities with no unit named" in bare.summary
    assert read_conductivities("x,resistivity\n1,4\n2,2").values == (0.25, 0.5)


@pytest.mark.parametrize(
    ("text", "keyword", "answer"),
    [
        ("wt%,vol%,σ (S/m)\n1,0.5,4\n2,1,8", "columns", ("wt%", None)),
        ("wt%,σ DC (S/m),σ AC (S/m)\n1,4,5\n2,8,9", "columns", (1, "σ DC")),
        ("phi\t\t\t\n0.1\t7\t1\t4e-3\n0.2\t8\t2\t8\n0.3\t9\t\t", "columns", ("C", "D")),
        ("1,0.25\n2,0.125", "value_unit", "ohm m"),
        ("1,0.60206\n2,0.90309", "value_unit", "log S/m"),
    ],
)
def test_questions_and_their_answers(text, keyword, answer):
    with pytest.raises(Unclear) as asked:
        read_conductivities(text)
    assert asked.value.keyword == keyword
    data = read_conductivities(text, **{keyword: answer})
    assert (data.loadings, data.values[1]) == ((1, 2), pytest.approx(8, rel=1e-5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wt%,S/m\n1,2\n2,abc", "line 3: the value .* not 'abc'"),
        ("wt%,S/m\n1,2\nx2,3", "line 3: the loading .* not 'x2'"),
        ("wt%,S/m\n1,-2\n2,3", "line 2: .* negative"),
        ("wt%,S/m\n1,2\n2,>100", "line 3: the value"),
        ("wt%,S/m\n1,2\n120,3", "line 3: the loading must be from 0 to 100"),
        ("wt%,Ω cm\n1,0\n2,3", "line 2: the value must be a number above 0"),
        ('wt%,Ω cm\n1.5,"1,500"\n2,3.5', "could be 1.5 or 1500"),
        ("wt%,σ (10^-3 S/m)\n1,2\n2,3", "has a factor"),
        ("wt%,log σ (S/m)\n1,2000\n2,3", "line 2: the logarithm"),
        ("x,σ\n1 wt%,2\n2 vol%,3", "wt% and vol%"),
        ("wt%;R\n1;2 Ω/sq\n2;3 Ω cm", "write them all in one unit"),
        ("wt%;σ\n1;2 nm\n2;3 nm", "cannot be in nm"),
        ("T (%),Ω/sq\n101,2\n80,3", "line 2: a transmittance"),
        ("wt%,S/m\n1,2\nMean,3", "line 3 is a summary"),
        ("1\n2\n3", "has one cell"),
        ("wt%,S/m\n" + "1,2\n" * 1001, "the limit is 1,000"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_table_names_its_fault(text, message):
    with pytest.raises(InputError, match=message):
        read_conductivities(text)


@pytest.mark.parametrize(
    "arguments", [([1], [1, 2]), ([], []), ([1], [math.nan]), ([-1], [1]), ([1], [1], "kg"), (1, 1)]
)
def test_bad_samples_from_python(arguments):
    with pytest.raises(InputError):
        Conductivities(*arguments)


@given(
    st.integers(100, 999),
    st.integers(-30, 30),
    st.sampled_from(["{}×10^{}", "{} x 10^({})", "{}*10**{}", "{}·10^{{{}}}", "{}E{}"]),
    st.sampled_from(["", " S/m", " S cm-1", " Ω·cm"]),
)
def test_powers_of_ten(digits, power, form, unit):
    found = to_quantity(form.format(digits / 100, power) + unit)
    assert (found.value, bool(found.unit)) == (float(f"{digits / 100}e{power}"), bool(unit))


@pytest.mark.parametrize("cell", ["10-20", "2x100", "1.2×103", "x10^3", "2×10^", "1×10^999"])
def test_what_is_no_power_of_ten(cell):
    assert to_quantity(cell) is None


CELLS = st.sampled_from(
    [
        "",
        "1",
        "2,5",
        "0",
        "-3",
        "1e-9",
        "<1",
        "OL",
        "wt%",
        "S/m",
        "Ω/sq",
        "log σ",
        "T (%)",
        "3 phr",
        "1 kΩ",
        "%",
        "x",
        "R",
    ]
)


@given(st.lists(st.lists(CELLS, min_size=1, max_size=3), min_size=1, max_size=5))
def test_any_table_is_read_or_refused(rows):
    try:
        data = read_conductivities("\n".join(map(";".join, rows)))
    except InputError:
        return
    assert 0 < len(data.values) <= len(rows)
