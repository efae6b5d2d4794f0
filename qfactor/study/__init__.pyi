from .results import Failure, Study, StudyDesign, open_study
from .running import run_study

__all__ = ["Failure", "Study", "StudyDesign", "open_study", "run_study"]
