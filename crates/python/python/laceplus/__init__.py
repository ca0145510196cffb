"""Entity resolution with LACE+: which records are the same, what is certain, and why.

`dedupe` and `link` learn rules from data frames and apply them. For rules of your own, make a
`Problem` from a `Specification` and its tables.

>>> import laceplus
>>> firms = {"name": ["Acme Trading Ltd", "ACME Trading Ltd.", "Borealis Foods"]}
>>> spec = laceplus.Specification('''
...     entity firm;
...     table Firm(id: firm = row, name: folded) from "firms.csv";
...     soft alike: Firm(x, m), Firm(y, n), jaro_winkler(m, n) >= 0.95 => x = y;
... ''')
>>> laceplus.Problem(spec, {"Firm": firms}).solve().merges.objects
[['firm:1', 'firm:2']]
"""

from . import _laceplus
from ._errors import (
    Diagnostic,
    Error,
    InputError,
    InternalError,
    LaceWarning,
    LimitError,
    SpecificationError,
)
from ._evaluation import Evaluation, Score
from ._frame import Frame
from ._learner import Learner
from ._lookup import Lookup
from ._problem import Problem
from ._results import Check, Conflict, Explanation, Merges, Report, Verdict
from ._settings import Settings
from ._solution import Solution, Solutions
from ._specification import Specification
from ._starter import dedupe, init, link

__version__: str = _laceplus.VERSION

__all__ = [
    "Check",
    "Conflict",
    "Diagnostic",
    "Error",
    "Evaluation",
    "Explanation",
    "Frame",
    "InputError",
    "InternalError",
    "LaceWarning",
    "Learner",
    "LimitError",
    "Lookup",
    "Merges",
    "Problem",
    "Report",
    "Score",
    "Settings",
    "Solution",
    "Solutions",
    "Specification",
    "SpecificationError",
    "Verdict",
    "dedupe",
    "init",
    "link",
]

# Tracebacks and pickles name these by their public home.
for _name in __all__:
    globals()[_name].__module__ = __name__
