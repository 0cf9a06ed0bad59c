"""Works out which commit and pull request a step is about, from its inputs and the event."""

from dataclasses import dataclass, replace

from deploymark.commands.context import Context
from deploymark.errors import BadInput, Failure
from deploymark.rules.identity import preview_name
from deploymark.rules.model import PullRequest
from deploymark.rules.selection import Selection
from deploymark.text import quoted


@dataclass(frozen=True)
class Target:
    ref: str
    sha: str | None  # None where the ref input names something other than the event's commit.
    branch: str | None
    pull: PullRequest | None
    for_pull_request: bool  # Also true where there are several that it could be for.

    @property
    def pull_number(self) -> int | None:
        return self.pull.number if self.pull else None

    @property
    def selection(self) -> Selection:
        """The deployments of this commit."""
        return Selection(sha=self.sha) if self.sha else Selection(ref=self.ref)


class _SeveralPulls(Failure):
    pass


def pull_request(context: Context) -> PullRequest | None:
    """The input's, else the event's. It costs a request unless the event carries it."""
    event = context.event
    number = context.settings.pull_request or event.pull_number
    if event.pull and event.pull.number == number:
        return event.pull
    if number:
        return context.github.rest.pull_request(number)
    return _find_by_head(context, event.pull_head) if event.pull_head else None


def _find_by_head(context: Context, head: str) -> PullRequest:
    pulls = [] if head.startswith(":") else context.github.rest.pull_requests_from(head)
    pulls = [pull for pull in pulls if pull.sha == context.event.sha] or pulls
    pulls = [pull for pull in pulls if pull.is_open] or pulls
    if len(pulls) != 1:
        raise (_SeveralPulls if pulls else Failure)(
            f"Could not tell which pull request the triggering run was for: {len(pulls)} come from {quoted(head)}. "
            "Pass its number as pull_request."
        )
    return pulls[0]


def resolve(context: Context) -> Target:
    settings, event = context.settings, context.event
    try:
        target = _implied(context)
    except _SeveralPulls:
        if not (settings.ref and (settings.environment or settings.environments)):
            raise
        target = Target(event.sha or "", event.sha, event.branch, None, for_pull_request=True)
    if not target.ref and not settings.ref:
        raise BadInput(
            f"The input ref is missing, and there is no event in {settings.repository} to take a commit from. "
            "Give a branch, tag or SHA as ref, or a pull_request."
        )
    return _with_ref(context, target, settings.ref) if settings.ref else target


def _implied(context: Context) -> Target:
    settings, event = context.settings, context.event
    sha, branch = event.sha, event.branch
    if _is_merge(context):
        pull = None
    elif event.sha and not event.pull_head and settings.pull_request in (None, event.pull_number):
        pull = event.known_pull or (None if settings.environment else event.queued_pull)
    elif pull := pull_request(context):
        sha, branch = event.sha if event.triggered_by_run else pull.sha, pull.branch
        pull = replace(pull, sha=sha or pull.sha)
    else:
        sha = branch = None
    return Target((None if pull else event.tag) or sha or "", sha, branch, pull, pull is not None)


def _with_ref(context: Context, target: Target, ref: str) -> Target:
    if target.pull and ref == f"refs/pull/{target.pull.number}/merge":
        context.listener.notice(f"A deployment of {ref} would not show on the pull request. Its head commit is used.")
        return target
    if ref in (target.ref, target.sha):
        return replace(target, ref=ref)
    is_same_branch = ref.removeprefix("refs/heads/") == target.branch
    return replace(target, ref=ref, sha=None, branch=target.branch if is_same_branch else None)


def _is_merge(context: Context) -> bool:
    return context.event.merged and context.settings.pull_request in (None, context.event.pull_number)


def environment_for(context: Context, target: Target) -> str | None:
    """None for the merge of a pull request, which implies none."""
    if context.settings.environment or _is_merge(context):
        return context.settings.environment
    return preview_name(target.pull.number) if target.pull else "production"


def no_environment() -> BadInput:
    return BadInput(
        "The input environment is missing. This event merges a pull request, which deploys the base branch and "
        "is no preview. Name the environment, such as staging or production."
    )
