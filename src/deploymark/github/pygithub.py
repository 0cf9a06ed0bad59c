"""Loads PyGithub's HTTP client without its object model.

`import github` also loads a class for every kind of GitHub object, and two cryptography libraries. deploymark uses
none of them, and every step would pay for them.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec, module_from_spec

__all__ = ["HTTPSRequestsConnectionClass", "Requester", "RequestsResponse", "requests"]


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


@contextmanager
def _without_guessing_encodings() -> Iterator[None]:
    """requests loads a large library for that if there is one, and warns if not. GitHub sends only UTF-8."""
    hidden = [name for name in ("chardet", "charset_normalizer") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unable to find acceptable character detection")
            yield
    finally:
        for name in hidden:
            del sys.modules[name]


with _without_guessing_encodings():
    import requests

with _without_running_its_init("github"):
    from github.Requester import HTTPSRequestsConnectionClass, Requester, RequestsResponse
