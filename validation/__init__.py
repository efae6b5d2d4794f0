"""Checks against outside answers, and the paper's figures. Run `python -m validation`.

The paper is R. Luomaniemi et al., IEEE Trans. Antennas Propag., 2021, doi:10.1109/TAP.2021.3070115.
Each part is a module whose `run(options)` yields checks, tables and figures, and which uses only
the public names of `mom`, `geometries` and `qfactor`.
"""
