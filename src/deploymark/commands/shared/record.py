"""Records the state that a step was given. Shared by create, status and the post step."""

from deploymark.commands.shared.checking import urls_to_check
from deploymark.commands.shared.context import Context
from deploymark.commands.shared.recorder import Recorder
from deploymark.inputs.settings import Recording
from deploymark.rules.facts import Facts
from deploymark.rules.identity import describe
from deploymark.rules.model import Deployment, PullHead, Status


def record(recorder: Recorder, url: str, latest: Status | None = None) -> None:
    """`latest` is the deployment's status so far, where the caller knows it."""
    settings = recorder.context.settings
    if settings.state != "success" or not settings.checks:
        recorder.write(Status(settings.state, settings.description, url))
        return
    from deploymark.commands.shared.checked_success import record_once_checked  # Only a check pays for loading it.

    urls = urls_to_check(settings, url)
    latest = latest or recorder.context.github.rest.latest_status(recorder.deployment.id)
    record_once_checked(recorder, url, urls, latest)


def validate_check(settings: Recording, url: str) -> None:
    """Raises before any write if the step asks for a check that cannot be made."""
    url_may_come_later = not url and settings.state != "success" and settings.check_needs_environment_url
    if settings.may_record_success and not url_may_come_later:
        urls_to_check(settings, url)


def pull_of(context: Context[Recording], deployment: Deployment, at_hand: PullHead | None) -> PullHead | None:
    """The pull request that the deployment belongs to. `at_hand` is the one that the step is about."""
    owner = describe(deployment, Facts(context.event.default_branch, at_hand)).evident_owner()
    if owner and at_hand and owner.number == at_hand.number:
        return at_hand
    if owner:
        return PullHead(owner.number, deployment.sha, deployment.branch)
    if not context.settings.comment:
        return None
    from deploymark.commands.shared.commenting import pull_to_comment_on  # Only a step that comments pays for it.

    return pull_to_comment_on(context, deployment)
