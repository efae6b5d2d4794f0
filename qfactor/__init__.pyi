from .bandwidth import bode_fano_efficiency, estimated_bandwidth, q_bw
from .efficiency import best_efficiency, efficiency, radiation_efficiency, radiation_matrix, tarc
from .errors import DataWarning, InputError
from .feeds import Feed, feed
from .matching import Element, Match, bandwidth_potential, match
from .multiport import Multiport
from .q import q_field, q_z, q_zm, q_zm1, q_zm2, stored_energies
from .ranking import Ranking, rank
from .report import write_report
from .sources import load, load_solution, save_solution
from .study import run_study
from .summary import QTable, q_table
from .touchstone import read_touchstone, write_touchstone
