import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.tables import Heading, Measured, Table
from analysis.units import format_number, format_quantity, parse_number


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((0.36021, "Ω", 0.00141), "360.2 ± 1.4 mΩ"),
        ((0.99999, "V"), "1.000 V"),
        ((-0.2447, "Ω", 0.043), "−245 ± 43 mΩ"),
        ((0.7051, "%"), "70.51 %"),
        ((4.906e-8, "A"), "49.06 nA"),
        ((1234.5, "°C", 120.0), "1230 ± 120 °C"),
        ((-5e-4, "Ω/K", 3.8e-3), "−0.5 ± 3.8 mΩ/K"),
        ((2.49351, "", 7e-5), "2.49351 ± 0.00007"),
        ((None, "Ω"), "–"),
    ],
)
def test_digits_follow_the_uncertainty(arguments, text):
    assert format_quantity(*arguments) == text


@given(st.floats(-1e30, 1e30).filter(lambda x: abs(x) > 1e-30))
def test_what_is_written_reads_back(value):
    assert parse_number(format_number(value)) == pytest.approx(value, rel=5.1e-4, abs=0)


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1,000.5", "1_0", "5 V"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(InputError, match="not a number"):
        parse_number(text)


def test_a_copied_table_holds_numbers_and_no_formula():
    table = Table(
        "",
        [Heading("Name"), Heading("Rs", "Ω"), Heading("FF", "%")],
        [("=1+1", Measured(-0.25, 0.002), 0.7), ("a\tb", None, None)],
    )
    assert table.as_spreadsheet_text().splitlines() == [
        "Name\tRs (Ω)\tRs uncertainty (Ω)\tFF (%)",
        "'=1+1\t-0.25\t0.002\t70",
        "a b\t\t\t",
    ]
