"""What one prune was asked to do."""

from dataclasses import dataclass
from datetime import datetime

from deploymark.rules.model import PullRequest, Status
from deploymark.rules.selection import Selection, matches


@dataclass(frozen=True)
class Policy:
    selection: Selection
    mode: str = "deactivate"
    event_pull: PullRequest | None = None  # Spares other pull requests' deployments, and narrows no further.
    deleted_branch: str | None = None  # When it is all that says where to look.
    default_branch: str | None = None
    states: frozenset[str] = frozenset()
    before: datetime | None = None
    keep_latest: int = 0
    orphaned: bool = False
    protect: tuple[str, ...] = ()  # Empty lifts all protection, the production flag's too.
    limit: int | None = None

    @property
    def deletes(self) -> bool:
        return self.mode != "deactivate"

    @property
    def previews_of(self) -> PullRequest | None:
        """The pull request, when it is all that says where to look."""
        return None if self.selection.environments or self.selection.deployment_id else self.selection.pull

    @property
    def pull(self) -> PullRequest | None:
        """The pull request at hand, whether it narrows or only spares others."""
        return self.selection.pull or self.event_pull

    def protects(self, environment: str) -> bool:
        return matches(environment, self.protect, any_dash=True)

    def wants(self, status: Status) -> bool:
        return (
            not self.states
            or status.is_in(self.states)
            or (self.deletes and status.state_before_deletion in self.states)
        )
