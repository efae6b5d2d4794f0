import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qfactor.cli import parsing
from qfactor.errors import InputError


@pytest.mark.parametrize(
    ("text", "hertz"),
    [
        ("1GHz:3GHz:3", [1e9, 2e9, 3e9]),
        ("850MHz, 700mhz,850MHZ", [7e8, 8.5e8]),
        ("7E8Hz", [7e8]),
        ("7e8", [7e8]),
        ("2.45 ghz", [2.45e9]),
        (".5G,1GHz:2GHz:2", [5e8, 1e9, 2e9]),
        ("1GHz:1GHz:1", [1e9]),
    ],
)
def test_frequencies(text, hertz):
    assert parsing.parse_frequencies(text).tolist() == hertz


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0", "positive"),
        ("-1GHz", "positive"),
        ("0Hz:1GHz:11", "positive"),
        ("2.4", "needs a unit"),
        ("2,4GHz", "needs a unit"),
        ("1:3GHz:11", "needs a unit"),
        ("", "not a frequency"),
        ("nan", "not a frequency"),
        ("1e999GHz", "not a frequency"),
        ("3GHz:1GHz:11", "lower frequency"),
        ("1GHz:3GHz:1", "two points"),
        ("1GHz:3GHz:10MHz", "number of points"),
        ("1GHz:3GHz:5:7", "START:STOP:COUNT"),
        ("1GHz:3GHz:999999999999", "limit"),
    ],
)
def test_bad_frequencies(text, cause):
    with pytest.raises(InputError, match=f"^--freq .*{cause}"):
        parsing.parse_frequencies(text)


@given(st.floats(1e-3, 1e6), st.sampled_from([("Hz", 1), ("kHz", 1e3), ("mhz", 1e6), ("GHZ", 1e9)]))
def test_any_written_frequency_is_read_back(value, unit):
    assert parsing.parse_frequency(f"{value!r}{unit[0]}") == pytest.approx(value * unit[1], 1e-15)


@given(st.text() | st.text("0123456789.,:=@-+eEGMHzjps ", max_size=14))
def test_any_text_gives_a_value_or_a_message_that_names_the_flag(text):
    for parse, argument in [
        (parsing.parse_frequencies, text),
        (parsing.parse_feed, text),
        (parsing.parse_delay, text),
        (parsing.parse_bands, [text]),
        (parsing.parse_parameters, [text]),
    ]:
        try:
            assert parse(argument) is not None
        except InputError as error:
            assert str(error).startswith("--")


def test_bands():
    bands = parsing.parse_bands(["1.7GHz:2.2GHz,2.4GHz:2.5GHz", "700MHz:1GHz"])
    assert bands == [(7e8, 1e9), (1.7e9, 2.2e9), (2.4e9, 2.5e9)]
    for text in ("1GHz", "1GHz:700MHz", "1GHz:1GHz", "1GHz:2GHz:11"):
        with pytest.raises(InputError, match="--band"):
            parsing.parse_bands([text])


def test_feeds():
    assert parsing.parse_feed(" MIN-Q ") == "min-q"
    voltages = parsing.parse_feed("-1, 0.5+2i,(1-1j),2@90")
    np.testing.assert_allclose(voltages, [-1, 0.5 + 2j, 1 - 1j, 2j], atol=1e-15)
    for text in ("best", "0,0", "1,nan", "1,,1", "1@inf"):
        with pytest.raises(InputError, match="--feed"):
            parsing.parse_feed(text)


def test_delays_and_parameters():
    assert parsing.parse_delay("120ps") == 120e-12
    assert parsing.parse_delay("-1.5ns,0,2e-10") == [-1.5e-9, 0, 2e-10]
    with pytest.raises(InputError, match="needs a unit"):
        parsing.parse_delay("120")
    assert parsing.parse_parameters(["Length = 3e1", "b=2cm"]) == {"Length": 30, "b": "2cm"}
    with pytest.raises(InputError, match="twice"):
        parsing.parse_parameters(["a=1", "a=2"])


def test_a_conductivity_is_a_number_or_a_metal():
    assert parsing.parse_conductivity("5.8E7") == parsing.parse_conductivity("Copper") == 5.8e7
    assert parsing.parse_conductivity("aluminum") == 3.5e7
    for text, advice in [("58", "--sheet-resistance"), ("coper", "copper"), ("nan", "S/m")]:
        with pytest.raises(InputError, match=f"--conductivity {text}: .*{advice}"):
            parsing.parse_conductivity(text)
