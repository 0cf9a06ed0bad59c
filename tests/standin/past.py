"""The repository as it was a few seconds ago, for reads that trail the writes."""

import pickle
from copy import copy

_HELD = ("branches", "tags", "pulls", "deployments", "environments", "comments")


class Past:
    def __init__(self, repo):
        self._repo = repo
        self._moments = []  # (time, what the repository held then), oldest first.

    def record(self):
        """Called around each request, and before time passes. What was there before the first call is old."""
        if not self._repo.switches.read_lag:
            return
        moment = self._repo.clock.now() if self._moments else float("-inf")
        self._moments.append((moment, pickle.dumps({name: getattr(self._repo, name) for name in _HELD})))

    def backdate(self, moment):
        """What has just been done was due at that moment. The stand-in does it only when the next request comes."""
        self.record()
        self._moments = [(min(time, moment), held) for time, held in self._moments]

    def as_read(self):
        visible_until = self._repo.clock.now() - self._repo.switches.read_lag
        while self._moments[1:] and self._moments[1][0] <= visible_until:
            del self._moments[0]
        earlier = copy(self._repo)
        vars(earlier).update(pickle.loads(self._moments[0][1]))
        return earlier
