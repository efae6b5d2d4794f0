"""One self-contained, interactive HTML page for an antenna or a study.

Python chooses and packs the data. The modules in `assets/js` evaluate it for whichever feed the
reader sets, so the page needs no server.
"""

from qfactor.report.writing import write_report

__all__ = ["write_report"]
