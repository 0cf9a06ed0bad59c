"""What a deployment is: whose, whether a preview, whether production. Each answer carries its evidence.

Most deployments are other tools'. Those have no stamp, often a bare SHA as their ref, and flags that say little.
Evidence is in our own words and numbers, never a user's text.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from deploymark.rules.facts import Facts, Unknown, known
from deploymark.rules.model import Deployment, PullRequest

_PULL_REF = re.compile(r"refs/pull/([1-9][0-9]{0,8})/")
_PULL_NAME = re.compile(r"(?<![^\W_])pr[\W_]{0,3}0*([1-9][0-9]{0,8})(?![^\W_])")
_PREVIEW_WORDS = {"preview", "review"}
_NOT_PRODUCTION_WORDS = {"pr", "pre", "non", *_PREVIEW_WORDS}
# Slugs are cut to fit a host name. A shorter match than this could be chance.
_SHORTEST_CUT_SLUG = 20


class Owner(NamedTuple):
    number: int
    link: str  # Completes "... pull request 5".

    @property
    def evidence(self) -> str:
        return f"{self.link} pull request {self.number}"


def preview_name(pull_request: int) -> str:
    return f"pr-{pull_request}"


def _telling_part(environment: str) -> str:
    """Vercel adds the project's name after an en dash, and a project may be called review, prod or docs."""
    name = environment.casefold()
    kind, dash, _ = name.partition(" \N{EN DASH} ")
    return kind if dash and kind in ("production", "preview") else name


@lru_cache(maxsize=4096)
def _words(environment: str) -> frozenset[str]:
    return frozenset(re.findall(r"[^\W\d_]+", _telling_part(environment)))


@lru_cache(maxsize=4096)
def pull_number_in(environment: str) -> int | None:
    """The pull request that an environment is named for: the word pr, and then its number."""
    numbers = {int(number) for number in _PULL_NAME.findall(_telling_part(environment))}
    return numbers.pop() if len(numbers) == 1 else None


def holds_number(name: str, number: int) -> bool:
    """Weaker than being named for it: us-east-1 holds 1. It counts only for the pull request that a step is about."""
    return bool(re.search(rf"(?<![0-9])0*{number}(?![^\W_])", _telling_part(name)))


def _holds_branch(name: str, branch: str) -> bool:
    slug, parts = "".join(re.findall(r"[^\W_]+", branch.casefold())), re.findall(r"[^\W_]+", _telling_part(name))
    runs = ("".join(parts[start:end]) for end in range(len(parts) + 1) for start in range(end))
    return slug not in _PREVIEW_WORDS and any(
        run == slug or (len(run) >= _SHORTEST_CUT_SLUG and slug.startswith(run)) for run in runs
    )


@lru_cache(maxsize=4096)
def mentions(name: str, pull: PullRequest) -> bool:
    """Whether an environment's or a task's name holds the pull request's number or branch, even as a slug."""
    return holds_number(name, pull.number) or (pull.branch is not None and _holds_branch(name, pull.branch))


def production_evidence(environment: str) -> str | None:
    """Why the environment looks like production, if it does."""
    if environment.casefold() == "github-pages":
        return "the environment is the Pages site"
    words = _words(environment)
    is_production = words & {"production", "prod"} and not words & _NOT_PRODUCTION_WORDS
    return "the environment's name says production" if is_production else None


def preview_evidence(deployment: Deployment) -> str | None:
    """Why the deployment is a preview. With None it is long-lived."""
    # One common action flags everything transient, production too.
    if deployment.transient and (deployment.stamp or not production_evidence(deployment.environment)):
        return "transient"
    return "in an environment for previews" if is_named_for_previews(deployment.environment) else None


def is_named_for_previews(environment: str) -> bool:
    return bool(pull_number_in(environment) or _words(environment) & _PREVIEW_WORDS)


def stated_owner(deployment: Deployment) -> Owner | None:
    """The pull request that the deployment itself names."""
    if deployment.stamp and deployment.stamp.pr:
        return Owner(deployment.stamp.pr, "stamped for")
    if match := _PULL_REF.match(deployment.ref):
        return Owner(int(match[1]), "ref of")
    number = pull_number_in(deployment.environment)
    return Owner(number, "environment named for") if number else None


def is_commit_only(deployment: Deployment) -> bool:
    """Whether nothing but its commit can tell whose it is."""
    return deployment.stamp is None and deployment.has_commit_as_ref and stated_owner(deployment) is None


def evident_owner(deployment: Deployment, pull: PullRequest | None) -> Owner | None:
    """The owner as far as it shows with no look-up: the one stated, or `pull` by its head."""
    if (owner := stated_owner(deployment)) or pull is None:
        return owner
    if pull.branch is not None and deployment.branch == pull.branch:
        return Owner(pull.number, "head branch of")
    return Owner(pull.number, "commit of") if is_commit_only(deployment) and deployment.sha == pull.sha else None


def evident_number(deployment: Deployment, pull: PullRequest | None) -> int | None:
    return owner.number if (owner := evident_owner(deployment, pull)) else None


def owner_near(deployment: Deployment, pull: PullRequest, facts: Facts, *, to_remove: bool) -> Owner | Unknown | None:
    """The owner, looked for only as far as to tell whether it is `pull`.

    Pull requests can share a branch or a commit, and an open one wins. Between two open ones `pull` wins, unless the
    answer is wanted `to_remove` the deployment.
    """
    evident = owner = evident_owner(deployment, pull)
    if owner is None and is_commit_only(deployment):
        if isinstance(commits := known(facts.pull_commits, pull.number, "commits"), Unknown):
            return commits
        owner = Owner(pull.number, "commit of") if deployment.sha in commits else None
    if owner is None or deployment.stamp or stated_owner(deployment) or (pull.is_open and not to_remove):
        return owner
    sharers = _open_pulls_holding(deployment, facts)
    if not isinstance(sharers, Unknown):
        return next((owner._replace(number=number) for number in sharers if number != pull.number), owner)
    if evident is None:
        return sharers
    return sharers._replace(optional=True) if sharers.need else evident


def owner_of(deployment: Deployment, facts: Facts, pull: PullRequest | None = None) -> Owner | Unknown | None:
    """The owner among all pull requests, for a cleanup. `pull` is the one at hand, which costs the least to try."""
    if owner := (owner_near(deployment, pull, facts, to_remove=True) if pull else stated_owner(deployment)):
        return owner
    if deployment.branch:
        if isinstance(pulls := known(facts.branch_pulls, deployment.branch, "branch's pull requests"), Unknown):
            return pulls
        return Owner(max(pulls, key=lambda each: each.is_open).number, "head branch of") if pulls else None
    if not is_commit_only(deployment):
        return None
    numbers = _open_pulls_holding(deployment, facts) or known(
        facts.closed_pulls, deployment.sha, "closed pull requests"
    )
    if isinstance(numbers, Unknown):
        return numbers
    return Owner(numbers[0], "commit of") if numbers else None


def _open_pulls_holding(deployment: Deployment, facts: Facts) -> list[int] | Unknown:
    if deployment.branch:
        pulls = known(facts.branch_pulls, deployment.branch, "branch's pull requests")
        return pulls if isinstance(pulls, Unknown) else [each.number for each in pulls if each.is_open]
    return facts.open_pulls if isinstance(facts.open_pulls, Unknown) else facts.open_pulls.get(deployment.sha, [])
