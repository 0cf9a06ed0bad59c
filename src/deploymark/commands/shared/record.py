"""Records the state that a step was given. Shared by create, status and the post step."""

from deploymark.commands.shared.checking import urls_to_check
from deploymark.commands.shared.recorder import Recorder
from deploymark.inputs.settings import Recording
from deploymark.rules.model import Status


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
