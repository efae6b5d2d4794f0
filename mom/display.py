"""Results as tables in a notebook."""

from collections.abc import Mapping

import numpy as np

from mom.arrays import Floats

_MOST_ROWS = 21


def html_table(frequency: Floats, columns: Mapping[str, Floats]) -> str:
    """Evenly spread rows. The headings are our own text, and are not escaped."""
    rows = np.unique(np.linspace(0, len(frequency) - 1, _MOST_ROWS).round().astype(int))
    table = np.column_stack([frequency / 1e6, *columns.values()])[rows]
    head = "".join(f"<th>{heading}</th>" for heading in ("f (MHz)", *columns))
    body = "".join(f"<tr>{''.join(f'<td>{cell:.5g}</td>' for cell in row)}</tr>" for row in table)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
