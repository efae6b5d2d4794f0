"""The bandwidth that Q promises, beside the bandwidth that matching reaches."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from qfactor.arrays import Mask, Spectrum
from qfactor.plots.q import shade_doubt
from qfactor.plots.style import curve, frequency_axis, new_figure, plain, port_style, styled


@styled
def plot_bandwidth(
    frequency: Spectrum,
    bandwidths: Mapping[str, Spectrum],
    *,
    return_loss: float,
    trusted: Mask | None = None,
    title: str = "",
) -> Figure:
    """Named fractional bandwidths against their centre frequency."""
    figure = new_figure(height=4.2)
    axes = figure.add_subplot()
    x = frequency / frequency_axis(axes, frequency)
    for index, (name, bandwidth) in enumerate(bandwidths.items()):
        curve(axes, x, 100 * bandwidth, label=plain(name), **port_style(index))
    if trusted is not None:
        shade_doubt(axes, x, ~trusted)
    # An estimate from a collapsing Q grows without limit, and would flatten all the others.
    widest = max(np.nan_to_num(bandwidth).max() for bandwidth in bandwidths.values())
    axes.set_ylim(0, min(105 * widest, 100) or 1)
    axes.set(ylabel=f"Bandwidth at {return_loss:g} dB return loss (%)", title=plain(title))
    figure.legend(loc="outside lower center", ncols=2)
    return figure
