"""A request and its response, as the stand-in records them."""

from dataclasses import dataclass, field


@dataclass
class Response:
    status: int
    data: object = None  # JSON, or bytes to send as they are.
    headers: dict = field(default_factory=dict)
    body: bytes | None = None  # The data, where it has been encoded already.


@dataclass
class Request:
    method: str
    path: str
    query: dict
    headers: dict
    body: object
    at: float
    proxied: bool = False
    response: Response | None = None
    faulted: bool = False
    limited: bool = False

    @property
    def token(self):
        return self.headers.get("authorization", "").partition(" ")[2]

    @property
    def is_graphql(self):
        return self.path.endswith("/graphql")

    @property
    def mutations(self):
        """How many a GraphQL request holds."""
        query = self.body.get("query", "") if self.is_graphql and isinstance(self.body, dict) else ""
        return query.count("(input:") if query.lstrip().startswith("mutation") else 0

    @property
    def writes(self):
        return self.mutations if self.is_graphql else int(self.method != "GET")
