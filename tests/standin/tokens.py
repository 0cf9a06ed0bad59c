"""The tokens that the stand-in knows, and what each may do."""

from dataclasses import dataclass

from tests.standin.state import BOT, Refusal

WORKFLOW, READ_ONLY, ADMIN, PERSONAL = (f"ghs_{name}0standin0token" for name in ("work", "read", "admin", "personal"))


@dataclass
class Token:
    permissions: dict
    personal: bool = False
    login: str = BOT

    def allows(self, scope, level):
        return self.permissions.get(scope) in ("write", level)

    def require(self, scope, level, others=""):
        """`others` are listed first as accepted, though they do not work here."""
        if self.allows(scope, level):
            return
        if self.personal and scope == "administration":
            raise Refusal(404, "Not Found")
        holder = "personal access token" if self.personal else "integration"
        headers = {"x-accepted-github-permissions": f"{others}{scope}={level}"}
        raise Refusal(403, f"Resource not accessible by {holder}", headers=headers)


def default_tokens():
    reads = dict.fromkeys(("deployments", "actions", "contents", "pull_requests"), "read")
    return {
        WORKFLOW: Token(reads | {"deployments": "write"}),
        READ_ONLY: Token(dict(reads)),
        ADMIN: Token({"administration": "write"}),
        PERSONAL: Token(reads | {"deployments": "write"}, personal=True, login="a-person"),
    }
