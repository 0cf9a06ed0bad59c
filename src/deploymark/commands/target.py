"""Works out which commit and pull request a step is about, from its inputs and the event."""

from dataclasses import dataclass, replace

from deploymark.commands.context import Context
from deploymark.errors import BadInput, Failure
from deploymark.model import PullRequest, preview_name
from deploymark.selection import Selection
from deploymark.text import quoted


@dataclass(frozen=True)
class Target:
    ref: str
    sha: str | None  # None where the ref input names something other than the event's commit.
    branch: str | None
    pull_number: int | None

    @property
    def selection(self) -> Selection:
        """The deployments of this commit."""
        return Selection(sha=self.sha) if self.sha else Selection(ref=self.ref)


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
        raise Failure(
            f"Could not tell which pull request the triggering run was for: {len(pulls)} come from {quoted(head)}. "
            "Pass its number as pull_request."
        )
    return pulls[0]


def resolve(context: Context) -> Target:
    settings, event = context.settings, context.event
    if _is_merge(context):
        sha, branch, number = event.sha, event.branch, None
    elif event.sha and not event.pull_head and settings.pull_request in (None, event.pull_number):
        sha, branch, number = event.sha, event.branch, event.pull_number
    elif pull := pull_request(context):
        sha, branch, number = event.sha if event.triggered_by_run else pull.sha, pull.branch, pull.number
    else:
        sha = branch = number = None

    ref = (None if number else event.tag) or sha
    if not ref and not settings.ref:
        raise BadInput(
            f"The input ref is missing, and there is no event in {settings.repository} to take a commit from. "
            "Give a branch, tag or SHA as ref, or a pull_request."
        )
    target = Target(ref or "", sha, branch, number)
    return _with_ref(context, target, settings.ref) if settings.ref else target


def _with_ref(context: Context, target: Target, ref: str) -> Target:
    if target.pull_number and ref == f"refs/pull/{target.pull_number}/merge":
        context.listener.notice(f"A deployment of {ref} would not show on the pull request. Its head commit is used.")
        return target
    if ref in (target.ref, target.sha):
        return replace(target, ref=ref)
    is_same_branch = ref.removeprefix("refs/heads/") == target.branch
    return replace(target, ref=ref, sha=None, branch=target.branch if is_same_branch else None)


def _is_merge(context: Context) -> bool:
    return context.event.merged and context.settings.pull_request in (None, context.event.pull_number)


def environment_for(context: Context, target: Target) -> str:
    if context.settings.environment:
        return context.settings.environment
    if _is_merge(context):
        raise BadInput(
            "The input environment is missing. This event merges a pull request, which deploys the base branch and "
            "is no preview. Name the environment, such as staging or production."
        )
    return preview_name(target.pull_number) if target.pull_number else "production"
