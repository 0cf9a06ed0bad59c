"""Loads PyGithub's HTTP client without its object model.

`import github` also loads a class for every kind of GitHub object, and two cryptography libraries. deploymark uses
none of them, and every step would pay for them.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec, module_from_spec

__all__ = ["HTTPSRequestsConnectionClass", "Requester", "RequestsResponse"]


@contextmanager
def _without_running_its_init(package: str) -> Iterator[None]:
    """Leaves no trace, so that a later import of the package gets all of it."""
    if package in sys.modules or not (spec := find_spec(package)):
        yield
        return
    sys.modules[package] = module_from_spec(spec)
    try:
        yield
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == package]:
            del sys.modules[name]


with _without_running_its_init("github"):
    from github.Requester import HTTPSRequestsConnectionClass, Requester, RequestsResponse
