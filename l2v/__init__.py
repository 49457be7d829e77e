"""Learn who infects whom from repeated screening, and choose whom to vaccinate.

Names load on first use, so that importing l2v costs nothing until there is work to do.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from .errors import DatabaseError, InputError, L2VError

if TYPE_CHECKING:
    from .learn.api import learn
    from .network import Network
    from .panel import Panel
    from .plan import Plan
    from .read.contacts import read_contacts
    from .read.people import read_people
    from .read.tests import read_tests
    from .simulate.advice import advise
    from .simulate.comparison import compare
    from .simulate.forecast import forecast
    from .simulate.outbreak import simulate
    from .solve.api import solve
    from .study import Study, open_study

__version__ = "0.1.0"
__all__ = [
    "DatabaseError",
    "InputError",
    "L2VError",
    "Network",
    "Panel",
    "Plan",
    "Study",
    "advise",
    "compare",
    "forecast",
    "learn",
    "open_study",
    "read_contacts",
    "read_people",
    "read_tests",
    "simulate",
    "solve",
]

_HOMES = {
    "Network": "network",
    "Panel": "panel",
    "Plan": "plan",
    "Study": "study",
    "advise": "simulate.advice",
    "compare": "simulate.comparison",
    "forecast": "simulate.forecast",
    "learn": "learn.api",
    "open_study": "study",
    "read_contacts": "read.contacts",
    "read_people": "read.people",
    "read_tests": "read.tests",
    "simulate": "simulate.outbreak",
    "solve": "solve.api",
}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'l2v' has no attribute {name!r}")
        return getattr(import_module(f"l2v.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the subpackage l2v.learn must not hide the function l2v.learn.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return __all__


sys.modules[__name__].__class__ = _Package
