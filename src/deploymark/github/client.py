"""One repository on one GitHub, as the commands see it."""

from deploymark.github.reads import Reads
from deploymark.github.rest import Rest
from deploymark.github.transport import Transport
from deploymark.github.writes import Writes


class GitHub:
    def __init__(self, transport: Transport) -> None:
        self.transport = transport
        self.rest = Rest(transport)
        self.reads = Reads(transport, self.rest)
        self.writes = Writes(transport, self.rest, self.reads)
