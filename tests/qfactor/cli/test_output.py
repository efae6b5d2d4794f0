import csv
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qfactor.cli import console, output
from qfactor.errors import InputError


def test_json_is_strict(capsys):
    with console.session():
        output.print_json({"a": np.array([1 + 2j, np.nan]), "b": (np.inf, np.int64(3), np.True_)})
    assert json.loads(capsys.readouterr().out) == {
        "a": [[1, 2], None],
        "b": [None, 3, True],
        "warnings": [],
    }


def test_names_stay_text_in_a_spreadsheet_and_numbers_stay_numbers():
    names = ["=1+1", "-2", " @x", "a,b"]
    output.write_csv(Path("t.csv"), {"name": names, "q": np.array([-1.5, np.nan, 0.1, 2])})
    rows = list(csv.reader(Path("t.csv").read_text().splitlines()))
    assert rows[1:] == [["'=1+1", "-1.5"], ["'-2", ""], ["' @x", "0.1"], ["a,b", "2.0"]]


def test_names_cannot_steer_the_terminal(capsys):
    output.print_table({"name": ["[red]\x1b[2Jx\ny"]})
    assert capsys.readouterr().out.splitlines()[2] == r"[red]\x1b[2Jx y"


@given(st.floats(-1e30, 1e30, allow_subnormal=False))
def test_a_number_keeps_three_figures_in_little_room(value):
    assert float(output.number(value)) == pytest.approx(value, rel=5.1e-3, abs=0)
    assert len(output.number(value)) <= 10


@given(st.floats(1e3, 1e11), st.floats(1e-8, 1))
def test_close_frequencies_stay_apart_in_a_table(start, step):
    (cells,) = output.frequency_column(start * (1 + step * np.arange(5))).values()
    assert len(set(cells)) == 5


def test_no_name_of_the_input_can_be_an_output():
    source = Path("antenna.s1p")
    source.write_text("data")
    Path("link.s1p").symlink_to(source)
    Path("hard.s1p").hardlink_to(source)
    for name in ("antenna.s1p", "link.s1p", "hard.s1p", source.resolve()):
        with pytest.raises(InputError, match="it is the input"):
            output.check_outputs(str(source), others=[Path(name)])
    with pytest.raises(InputError, match=r"not a \.csv"):
        output.check_outputs("design.toml", csv=source)
