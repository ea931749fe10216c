"""Logical models, the files that hold them, and the records of results."""

from kali_io.errors import KaliError, ModelError, OptionError, ResultsError
from kali_io.model.model import Model, Variable
from kali_io.reading import read
from kali_io.results.reading import read_results
from kali_io.results.writing import write_results
from kali_io.transform.expansion import expand
from kali_io.version import __version__
from kali_io.writing import LossWarning, write

__all__ = [
    "KaliError",
    "LossWarning",
    "Model",
    "ModelError",
    "OptionError",
    "ResultsError",
    "Variable",
    "__version__",
    "expand",
    "read",
    "read_results",
    "write",
    "write_results",
]
