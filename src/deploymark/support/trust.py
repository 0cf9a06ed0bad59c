"""Which certificate authorities are trusted, for the API and for the check of a site alike."""

import os
import ssl
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import certifi
import requests
from requests.adapters import HTTPAdapter

from deploymark.support.text import quoted

_ADVICE = (
    "Name the file of its authority's certificate in NODE_EXTRA_CA_CERTS. The Docker action sees neither the runner's "
    "files nor its variables: copy the file into the workspace, and give its relative path under the step's env:."
)


def advice_on_trust() -> str:
    named = [(name, path) for name, path in _named_by_the_runner() if not _holds_certificates(Path(path))]
    return "".join(f"{_cannot_read(name, path)} " for name, path in named) + _ADVICE


def usual_authorities(warn: Callable[[str], None]) -> str:
    """The bundle that a variable names, or else the public ones. Left to itself, requests fails on a missing file."""
    for variable in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE"):
        path = os.environ.get(variable)
        if path and _holds_certificates(Path(path)):
            return path
        if path:
            warn(f"{_cannot_read(variable, path)} The usual authorities are trusted instead.")
    return certifi.where()


def _cannot_read(variable: str, path: str) -> str:
    return f"{variable} names {quoted(path)}, where this step can read no certificate."


def _named_by_the_runner() -> list[tuple[str, str]]:
    named = [("NODE_EXTRA_CA_CERTS", os.environ.get("NODE_EXTRA_CA_CERTS", ""))]
    named += [("SSL_CERT_DIR", each) for each in os.environ.get("SSL_CERT_DIR", "").split(os.pathsep)]
    return [(variable, path) for variable, path in named if path]


def _holds_certificates(path: Path) -> bool:
    try:
        return path.is_dir() or b"CERTIFICATE-----" in path.read_bytes()
    except OSError:
        return False


def is_untrusted(error: Exception) -> bool:
    return isinstance(error, requests.exceptions.SSLError) and "CERTIFICATE" in str(error).upper()


class TrustingAdapter(HTTPAdapter):
    """Tries the usual authorities, and then the runner's own too. Loading those is slow, and few servers need them."""

    _wider_context: ssl.SSLContext | None = None

    def send(self, request: requests.PreparedRequest, *more: Any, **options: Any) -> requests.Response:
        try:
            return super().send(request, *more, **options)
        except requests.exceptions.SSLError as error:
            if self._wider_context or not is_untrusted(error):
                raise
        self._wider_context = _runners_authorities()
        return super().send(request, *more, **options)  # The handshake failed, so nothing has been sent.

    def build_connection_pool_key_attributes(self, *arguments: Any, **options: Any) -> Any:
        host, pool_options = super().build_connection_pool_key_attributes(*arguments, **options)
        if self._wider_context:
            pool_options["ssl_context"] = self._wider_context
        return host, pool_options


def _runners_authorities() -> ssl.SSLContext:
    import truststore

    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # The system's store.
    for _, path in _named_by_the_runner():
        # Each file of a folder is loaded, since OpenSSL by itself finds only those that are named by their hash.
        for file in [Path(path), *Path(path).glob("*")]:
            with suppress(OSError):  # As in node, one that cannot be read adds nothing.
                context.load_verify_locations(file)
    return context
