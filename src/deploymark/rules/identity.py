"""What a deployment is: who made it, whether it is a preview, and whose it is. Nothing else decides these.

Only proof ties a deployment to a pull request: our stamp, a ref refs/pull/N, pr-N in the environment's name, or
GitHub's word on a branch or a commit. A question that takes a look-up raises as `facts.py` describes.
"""

import re
from enum import Enum, auto
from typing import NamedTuple

from deploymark.rules.facts import Facts, NotAvailable
from deploymark.rules.model import ACTIONS_APP, Deployment, PullHead, Status
from deploymark.rules.names import is_long_lived_branch, pull_number_in, queued_number, read_name

_PULL_REF = re.compile(r"refs/pull/([1-9][0-9]{0,8})/")
BY_BRANCH, BY_COMMIT = "head branch of", "commit of"


class Kind(Enum):
    PREVIEW = auto()
    LONG_LIVED = auto()
    UNCLEAR = auto()  # The signs disagree, so it gets the protection of both.


class Owner(NamedTuple):
    number: int
    evidence: str  # Completes "... pull request 5", in our own words and never a user's.


class Description:
    def __init__(self, deployment: Deployment, facts: Facts) -> None:
        self.deployment = deployment
        self.facts = facts
        self.name = read_name(deployment.environment)
        self.named_owner = self._named_owner()
        self.is_on_long_lived_branch = is_long_lived_branch(deployment.branch, facts.default_branch)
        self.kind = self._kind()

    @property
    def status(self) -> Status:
        return self.facts.status_of(self.deployment)

    @property
    def is_job(self) -> bool:
        """Whether Actions made it for a job's `environment:` key. Such a job may only have read secrets."""
        deployment = self.deployment
        if deployment.stamp or deployment.transient:
            return False
        # What github.token makes may name the same app, but its creator is never a person.
        if deployment.app == ACTIONS_APP and deployment.creator != f"{ACTIONS_APP}[bot]":
            return True
        status = self.facts.statuses.get(deployment.id)
        return status is not None and status.job_run is not None

    @property
    def has_only_a_commit(self) -> bool:
        """Whether nothing else can tell whose it is."""
        deployment = self.deployment
        return deployment.has_commit_as_ref and not deployment.branch and not self.named_owner

    def is_of_a_deleted_branch(self) -> bool:
        """The API takes only this repository's refs. A job's record may name a fork's, which was never here."""
        branch = self.deployment.branch
        return branch is not None and not self.is_job and not self.facts.ref_exists(branch)

    def _named_owner(self) -> Owner | None:
        """The pull request that the deployment itself names."""
        deployment, number = self.deployment, self.name.pull_number
        if deployment.stamp and deployment.stamp.pr:
            return Owner(deployment.stamp.pr, "stamped for")
        if match := _PULL_REF.match(deployment.ref):
            return Owner(int(match[1]), "ref of")
        # Where the branch is called pr-5, an environment named after it proves nothing about pull request 5.
        is_after_its_branch = number == pull_number_in(deployment.branch or "") and not queued_number(deployment.branch)
        if number and not is_after_its_branch:
            return Owner(number, "environment named for")
        return None

    def _kind(self) -> Kind:
        deployment, name = self.deployment, self.name
        if deployment.stamp and deployment.transient:  # On our own, the flag is the user's word.
            return Kind.PREVIEW
        if not deployment.transient and not name.says_previews:
            return Kind.LONG_LIVED
        if name.says_only_production:  # Some tools flag everything transient.
            return Kind.LONG_LIVED
        if self.named_owner:
            return Kind.PREVIEW
        if self.is_on_long_lived_branch:
            return Kind.LONG_LIVED
        if name.says_production or name.says_stage:
            return Kind.UNCLEAR
        if not name.says_previews and not deployment.branch:  # Only a flag speaks, and the branch may be any.
            return Kind.UNCLEAR
        return Kind.PREVIEW

    def evident_owner(self) -> Owner | None:
        """As far as it shows with no look-up: the one named, or the one at hand by its head."""
        pull, deployment = self.facts.pull, self.deployment
        if self.named_owner:
            return self.named_owner
        if pull is None or self._is_from_long_lived_branch(pull):
            return None
        if deployment.is_on(pull.branch):
            return Owner(pull.number, BY_BRANCH)
        if self._is_judged_by_commit_for(pull) and deployment.sha == pull.sha:
            return Owner(pull.number, BY_COMMIT)
        return None

    def tie_to_pull_at_hand(self) -> Owner | None:
        """What ties it to that pull request. Another may share the branch or the commit."""
        pull = self.facts.pull
        if pull is None:
            return None
        if owner := self.evident_owner():
            return owner if owner.number == pull.number else None
        if self._is_from_long_lived_branch(pull) or not self._is_judged_by_commit_for(pull):
            return None
        commits = self.facts.commits_of(pull)
        if self.deployment.sha in commits.shas:
            return Owner(pull.number, BY_COMMIT)
        if commits.refusal:
            raise NotAvailable(commits.refusal)
        return None

    def open_owner(self, *, besides: PullHead | None = None) -> Owner | None:
        """An open pull request that has its branch or its commit. It wins over any closed one."""
        if self.named_owner:
            return None
        if self.has_only_a_commit:
            return self._open_holder(besides)
        branch = self.deployment.branch
        if branch is None or (self.is_on_long_lived_branch and not self._may_be_a_pull_requests_all_the_same()):
            return None
        if owner := self._open_pull_from(branch, besides):
            return owner
        if self.is_on_long_lived_branch or (self.facts.pull and branch == self.facts.pull.branch):
            return None
        # A ref that no pull request here came from may name a fork's branch, or one that has been renamed.
        holder = self._open_holder(besides)
        return holder if holder and not self.facts.pulls_from(branch) else None

    def closed_owner(self) -> Owner | None:
        if self.has_only_a_commit:
            holders = self.facts.closed_pulls_holding(self.deployment.sha)
            return Owner(holders[0].number, BY_COMMIT) if holders else None
        if self.named_owner or self.is_on_long_lived_branch or not self.deployment.branch:
            return None
        closed = [pull for pull in self.facts.pulls_from(self.deployment.branch) if not pull.is_open]
        return Owner(closed[0].number, BY_BRANCH) if closed else None

    def owner(self) -> Owner | None:
        """Among all pull requests. Where several have a claim, an open one other than the one at hand wins."""
        if self.named_owner:
            return self.named_owner
        return self.open_owner(besides=self.facts.pull) or self.tie_to_pull_at_hand() or self.closed_owner()

    def _open_pull_from(self, branch: str, besides: PullHead | None) -> Owner | None:
        for pull in self.facts.open_pulls():
            if besides and pull.number == besides.number:
                continue
            if pull.branch == branch and (self.name.says_previews or not self.is_on_long_lived_branch):
                return Owner(pull.number, BY_BRANCH)
            if self._is_judged_by_commit_for(pull) and self.deployment.sha in self.facts.commits_of(pull).shas:
                return Owner(pull.number, BY_COMMIT)
        return None

    def _open_holder(self, besides: PullHead | None) -> Owner | None:
        for pull in self.facts.open_commits().holders.get(self.deployment.sha, []):
            is_left_out = besides is not None and pull.number == besides.number
            if not is_left_out and not self._is_from_long_lived_branch(pull):
                return Owner(pull.number, BY_COMMIT)
        return None

    def _is_judged_by_commit_for(self, pull: PullHead) -> bool:
        """A fork's branch names say nothing about ours, but Actions may write one as a job's ref."""
        has_the_forks_ref = not self.deployment.stamp and self.deployment.is_on(pull.fork_branch)
        return self.has_only_a_commit or has_the_forks_ref

    def _may_be_a_pull_requests_all_the_same(self) -> bool:
        """On a long-lived branch: a release's preview, or a job's for a fork whose branch is called main."""
        if self.name.says_previews and not self.deployment.is_on(self.facts.default_branch):
            return True
        if self.deployment.stamp:
            return False
        status = self.status  # It may be what shows the job.
        return self.is_job and (self.name.says_previews or status.is_under_way)

    def _is_from_long_lived_branch(self, pull: PullHead) -> bool:
        """Such a pull request holds all that its branch ever deployed, so it owns only what names its number."""
        return is_long_lived_branch(pull.branch, self.facts.default_branch)


def describe(deployment: Deployment, facts: Facts | None = None, status: Status | None = None) -> Description:
    """`status` is one of its statuses, where the caller has it. That may show a job's record for what it is."""
    facts = facts or Facts()
    if status:
        facts.statuses[deployment.id] = status
    return Description(deployment, facts)


def evident_number(deployment: Deployment, pull: PullHead | None) -> int | None:
    """For the output pull_request, which makes no request of its own."""
    owner = describe(deployment, Facts(pull=pull)).evident_owner()
    return owner.number if owner else None
