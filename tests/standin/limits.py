"""GitHub's documented rate limits for github.token."""

import math
from collections import defaultdict, deque

from tests.standin.messages import Response

HOURLY = 1000
_CONCURRENT = 100
_SECONDARY = "You have exceeded a secondary rate limit. Please wait a few minutes before you try again."


def secondary(status=403, retry_after=None):
    return Response(status, {"message": _SECONDARY}, {"retry-after": str(retry_after)} if retry_after else {})


def exhausted(request, reset):
    headers = {"x-ratelimit-remaining": "0", "x-ratelimit-reset": str(math.ceil(reset))}
    message = "API rate limit exceeded for installation."
    if request.is_graphql:
        return Response(200, {"errors": [{"type": "RATE_LIMITED", "message": message}]}, headers)
    return Response(403, {"message": message}, headers)


class Limits:
    def __init__(self, clock, switches):
        self._clock, self._switches = clock, switches
        self._used = defaultdict(int)
        self._reset = clock.now() + 3600
        self._windows = defaultdict(deque)

    def set_remaining(self, token, resource, remaining):
        self._used[token, resource] = HOURLY - remaining

    def remaining(self, token, resource):
        return HOURLY - self._used[token, resource]

    def refund(self, request):
        self._used[request.token, _resource(request)] -= self._switches.rate_limits

    def headers(self, request):
        resource = _resource(request)
        return {
            "x-ratelimit-limit": str(HOURLY),
            "x-ratelimit-remaining": str(self.remaining(request.token, resource)),
            "x-ratelimit-used": str(self._used[request.token, resource]),
            "x-ratelimit-reset": str(math.ceil(self._reset)),
            "x-ratelimit-resource": resource,
        }

    def charge(self, request, endpoint, in_flight):
        """The refusal, if the request is over a limit."""
        if self._clock.now() >= self._reset:
            self._used.clear()
            self._reset = self._clock.now() + 3600
        if self.remaining(request.token, _resource(request)) <= 0:
            return exhausted(request, self._reset)
        if in_flight > _CONCURRENT:
            return secondary(retry_after=60)
        charges = self._charges(request, endpoint)
        for name, seconds, allowed, cost in charges:
            window = self._windows[request.token, name]
            while window and window[0] <= self._clock.now() - seconds:
                window.popleft()
            if len(window) + cost > allowed:
                return secondary(retry_after=math.ceil(window[cost - 1] + seconds - self._clock.now()))
        for name, _, _, cost in charges:
            self._windows[request.token, name].extend([self._clock.now()] * cost)
        self._used[request.token, _resource(request)] += 1
        return None

    def _charges(self, request, endpoint):
        """(window, its seconds, points allowed, points charged)"""
        singly = self._switches.aliases_count_singly and request.is_graphql
        points = 5 * (request.writes if singly else 1) if request.writes else 1
        charges = [((request.method, endpoint), 60, 2000 if request.is_graphql else 900, points)]
        statuses = request.body["query"].count("createDeploymentStatus(") if request.is_graphql else 0
        statuses += (request.method, endpoint[-9:]) == ("POST", "/statuses")
        content = request.method == "POST" and endpoint.endswith(("/deployments", "/comments"))
        content += self._switches.statuses_are_content * (statuses if singly else bool(statuses))
        return charges + ([("content", 60, 80, content), ("content an hour", 3600, 500, content)] if content else [])


def _resource(request):
    return "graphql" if request.is_graphql else "core"
