"""One look at a site, bounded in time and in bytes."""

import html
import re
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from http.client import responses
from typing import NamedTuple
from urllib.parse import urljoin, urlsplit

import requests
from urllib3.exceptions import HTTPError, NameResolutionError

from deploymark import __version__
from deploymark.site.address import is_loopback, is_same_host, shown
from deploymark.text import quoted

MOST_BYTES = 5_000_000
_REDIRECTS = 10
_HEADERS = {"User-Agent": f"deploymark/{__version__}", "Accept-Encoding": "gzip, deflate", "Cache-Control": "no-cache"}
_CHARSET = re.compile(r"""(?:charset|encoding)\s*=\s*["']?([\w.:-]{1,40})""", re.IGNORECASE | re.ASCII)
# Tried besides what the reply declares, which is often missing or wrong.
_USUAL_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "cp1252")
_USE_HEADERS = "If the preview is protected, give its bypass or access headers as check_headers."
_SEE_LOG = "See the site's own log, or raise timeout if it only needs longer."


class Problem(NamedTuple):
    cause: str  # Short, since it becomes a status's description.
    fix: str = _SEE_LOG


class Question(NamedTuple):
    url: str
    text: str
    headers: Mapping[str, str]
    ca_bundle: str | None


_TOO_SLOW = Problem("no answer came in time")


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Even when told not to follow a redirect, requests reads all of its body to prepare the next request."""


def attempt(question: Question, seconds: float) -> Problem | None:
    """A socket's timeout bounds neither DNS nor a reply that trickles in, so this waits for a thread instead."""
    deadline = time.monotonic() + seconds
    outcome: list[Problem | None] = []
    worker = threading.Thread(target=lambda: outcome.append(_ask(question, deadline)), daemon=True)
    worker.start()
    while worker.is_alive() and time.monotonic() < deadline:
        worker.join(0.1)  # On Windows a signal does not interrupt the wait.
    return outcome[0] if outcome else _TOO_SLOW


def _ask(question: Question, deadline: float) -> Problem | None:
    url = question.url
    try:
        with _Session() as session:
            session.trust_env = False  # Else it would send credentials from .netrc.
            session.headers.update({**_HEADERS, **question.headers})
            for _ in range(_REDIRECTS):
                with session.get(
                    url,
                    stream=True,
                    allow_redirects=False,
                    timeout=max(deadline - time.monotonic(), 0.1),
                    verify=question.ca_bundle or True,
                    proxies={} if is_loopback(url) else requests.utils.get_environ_proxies(url),
                ) as response:
                    if not response.is_redirect:
                        return _judge(response, question.text, deadline)
                    target = urljoin(url, response.headers["location"])
                if not is_same_host(url, target):
                    return _elsewhere(url, target)
                url = target
    except (OSError, ValueError, HTTPError) as error:
        return _failed(error, url)
    return Problem("it redirects in a loop", f"That is often a login page. {_USE_HEADERS}")


def _elsewhere(url: str, target: str) -> Problem:
    parts = urlsplit(target)
    where = quoted(shown(f"{parts.scheme}://{parts.netloc}"))
    if parts.hostname == urlsplit(url).hostname and (urlsplit(url).scheme, parts.scheme) == ("https", "http"):
        return Problem(f"it redirects to {where}, which is not encrypted", "Give the final https URL as check_url.")
    return Problem(
        f"it redirects to {where}, which is likely a login wall",
        f"{_USE_HEADERS} If the site has moved, give its new URL as check_url.",
    )


def _judge(response: requests.Response, text: str, deadline: float) -> Problem | None:
    status = response.status_code
    if not 200 <= status < 300:
        cause = f"it answers {status} {responses.get(status, '')}".rstrip()
        return Problem(cause, _USE_HEADERS if status in (401, 403) else _SEE_LOG)
    if not text:
        return None
    body = bytearray()
    for chunk in response.iter_content(65536):  # urllib3 decompresses no more than it is asked for.
        body += chunk
        if len(body) >= MOST_BYTES or time.monotonic() > deadline:
            break
    if _holds(bytes(body), text, response.headers.get("content-type", "")):
        return None
    if len(body) >= MOST_BYTES:
        return Problem("its first 5 MB do not hold check_text", "Give a smaller page as check_url.")
    if (compression := response.headers.get("content-encoding", "").lower()) in ("br", "zstd"):
        return Problem(f"its answer is compressed with {compression}", "Let the site honour Accept-Encoding.")
    return Problem(
        "it answers, but without check_text, so the old version may still be up",
        "See that the new version's page holds that text, or raise timeout if it only needs longer.",
    )


def _holds(body: bytes, text: str, content_type: str) -> bool:
    declared = _CHARSET.findall(f"{content_type} {body[:2048].decode('latin-1')}")[:2]
    for encoding in dict.fromkeys((*declared, *_USUAL_ENCODINGS)):
        with suppress(LookupError, ValueError):
            page = body.decode(encoding, "replace").replace("\r\n", "\n")
            if text in page or text in html.unescape(page):
                return True
    return False


def _failed(error: Exception, url: str) -> Problem:
    """In our own words: a library's may quote a header, or what the site sent."""
    if isinstance(error, requests.exceptions.SSLError):
        return Problem(
            "its certificate is not trusted" if "CERTIFICATE" in str(error).upper() else "the TLS connection failed",
            "A new host's certificate can take minutes: raise timeout. For a private authority, set SSL_CERT_FILE.",
        )
    if isinstance(error, requests.exceptions.ProxyError):
        return Problem("the proxy could not be reached, or refused the connection", "Check HTTPS_PROXY and NO_PROXY.")
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return _TOO_SLOW
    if error.args and isinstance(getattr(error.args[0], "reason", None), NameResolutionError):
        return Problem("its host name is not in DNS", "Check the URL, or raise timeout if the name is new.")
    if isinstance(error, requests.ConnectionError):
        in_container = "In the Docker action, localhost is the action's own container, not the runner."
        return Problem("the connection was refused or dropped", in_container if is_loopback(url) else _SEE_LOG)
    return Problem("its answer could not be read")
