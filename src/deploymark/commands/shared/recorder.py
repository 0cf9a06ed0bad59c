"""Writes a deployment's statuses, each with what follows from it: the outputs, the replace rule and the comment."""

from dataclasses import replace
from typing import Any

from deploymark.commands.shared.context import Context
from deploymark.errors import Failure
from deploymark.inputs.settings import Recording
from deploymark.results import One, Watch
from deploymark.rules.facts import Facts
from deploymark.rules.identity import Reach, describe
from deploymark.rules.model import LONGEST_DESCRIPTION, NO_STATUS, Deployment, PullHead, Status
from deploymark.text import shorten


class Recorder:
    def __init__(
        self, context: Context[Recording], deployment: Deployment, pull: PullHead | None, is_its_owner: bool
    ) -> None:
        """A pull request that was found only to be commented on has no say in what is retired."""
        self.context = context
        self.deployment = deployment
        self.pull = pull
        self._is_its_owner = is_its_owner
        self.move_to: str | None = None  # The environment that the next status moves the deployment to.
        self._result = One(deployment, None, pull_request=pull.number if pull else None)

    def watch(self, carried_url: str = "") -> Watch:
        return Watch.of(self.deployment, self.pull, self._is_its_owner, carried_url)

    def announce(self, status: Status | None = NO_STATUS) -> None:
        """Gives the outputs that are known before any status is written."""
        self._tell(status=status)

    def write(self, wanted: Status) -> Status:
        settings = self.context.settings
        wanted = replace(wanted, description=shorten(wanted.description, LONGEST_DESCRIPTION), log_url=settings.log_url)
        rest = self.context.github.rest
        status = rest.create_status(self.deployment.id, wanted, bool(settings.auto_inactive), self.move_to)
        if self.move_to:
            self.deployment = self.deployment.moved_to(status.environment or self.move_to)
        self._tell(deployment=self.deployment, status=status, environment_url=wanted.environment_url)
        if not status.is_under_way:
            self.context.listener.watch(None)
        retired = self._replace(status) if status.state == "success" and settings.auto_inactive is None else []
        self.update_comments(retired)
        return status

    def accept(self, status: Status, url: str = "") -> None:
        """Somebody else has written it."""
        self._tell(status=status, environment_url=url or status.environment_url)
        if not status.is_under_way:
            self.context.listener.watch(None)
        self.update_comments()

    def update_comments(self, retired: list[Deployment] | None = None) -> None:
        if not self.context.settings.comment:
            return
        from deploymark.commands.shared import commenting  # Only a step that comments pays for loading it.

        retired = retired or []
        self._tell(comment_id=commenting.after_status(self.context, self.deployment, self.pull, retired))

    def _replace(self, success: Status) -> list[Deployment]:
        """Returns the others that it has retired."""
        from deploymark.commands.shared.replacing import Replacing  # Only a success pays for loading it.

        replacing = Replacing(self.context, self.deployment, success, self.pull if self._is_its_owner else None)
        try:
            replacing.run()
        except Failure as failure:
            self.context.listener.warn(
                f"The success is recorded, but an earlier deployment may still show as active. {failure}"
            )
        self._tell(replaced=tuple(each.id for each in replacing.retired))
        if replacing.is_overtaken:
            self._tell(status=replace(success, state="inactive"))
        return replacing.retired

    def _tell(self, **changes: Any) -> None:
        self._result = self._result._replace(**changes)
        self.context.listener.record(self._result)


def recorder_of(context: Context[Recording], deployment: Deployment, at_hand: PullHead | None) -> Recorder:
    """`at_hand` is the pull request that the step is about."""
    owner = describe(deployment, Facts(context.event.default_branch, at_hand)).owner(Reach.EVIDENT)
    if owner and at_hand and owner.number == at_hand.number:
        return Recorder(context, deployment, at_hand, is_its_owner=True)
    if owner:
        return Recorder(
            context, deployment, PullHead(owner.number, deployment.sha, deployment.branch), is_its_owner=True
        )
    if not context.settings.comment:
        return Recorder(context, deployment, None, is_its_owner=False)
    from deploymark.commands.shared.commenting import pull_to_comment_on  # Only a step that comments pays for it.

    return Recorder(context, deployment, pull_to_comment_on(context, deployment), is_its_owner=False)
