"""Judges one finished step against the truth. Each check is named for the promise, or the work, that it holds."""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase

from tests.standin.state import DAY


class Broken(AssertionError):
    def __init__(self, what, detail):
        super().__init__(f"{what}: {detail}")
        self.what = what


def require(condition, what, detail):
    if not condition:
        raise Broken(what, detail)


class Before:
    """What was in use before a step."""

    def __init__(self, truth):
        self.previews = truth.current_previews()
        self.sites = [site for site in truth.sites if site.serving and truth.is_in_use(site.serving)]
        self.environments = set(truth.repo.environments)
        self.occupied = {each.environment.lower() for each in truth.repo.deployments.values()}


@dataclass
class Prune:
    """One prune step, as its author means it."""

    inputs: dict
    permissions: dict
    pull: object  # The one whose close started it, or None on a schedule.

    @property
    def patterns(self):
        return [each.strip().lower() for each in self.inputs.get("environment", "").split(",") if each]

    @property
    def is_sweep(self):
        return bool(self.inputs.get("orphaned"))

    @property
    def thins_out(self):
        return "keep_latest" in self.inputs or "older_than" in self.inputs

    @property
    def reads_pulls(self):
        return "pull-requests" in self.permissions

    def reaches(self, environment):
        return any(fnmatchcase(environment.lower(), pattern) for pattern in self.patterns)

    def takes_on_trust(self, deployment):
        """The manual's two exceptions, for a token that may not read pull requests."""
        if self.reads_pulls or not self.pull:
            return False
        stamp = deployment.payload.get("deploymark", {})
        branch = stamp.get("branch") or deployment.ref
        is_at_its_head = deployment.sha == self.pull.sha or (branch == self.pull.branch and not self.pull.fork)
        typed = re.findall(r"[^\W_]+", deployment.environment.lower()) if self._names(deployment.environment) else []
        holds_its_branch = self.pull.branch.replace("-", "") in "".join(typed)
        return "pr" not in stamp and (is_at_its_head or str(self.pull.number) in typed or holds_its_branch)

    def _names(self, environment):
        return environment.lower() in self.patterns


def check_prune(truth, before, prune):
    _open_pull_requests_keep_their_previews(truth, before, prune)
    _long_lived_environments_keep_what_is_live(truth, before, prune)
    _environments_go_only_if_pointed_at(truth, before, prune)
    _closed_pull_requests_lose_their_previews(truth, before, prune)


def _open_pull_requests_keep_their_previews(truth, before, prune):
    if not prune.pull and not prune.is_sweep:
        return  # The user's word: a prune of the environment, with no pull request at hand.
    for preview in before.previews:
        if _must_stay(preview) and not prune.takes_on_trust(preview.deployment):
            require(truth.is_in_use(preview.deployment), "promise 1", preview.deployment)


def _must_stay(preview):
    return any(not pull.closed for pull in preview.pulls)


def _long_lived_environments_keep_what_is_live(truth, before, prune):
    wipes = not (prune.thins_out or prune.is_sweep or "pull_request" in prune.inputs)
    for site in before.sites:
        if wipes and prune.reaches(site.environment) and not site.is_production:
            site.is_switched_off = True  # The user's word: a prune of that environment with no retention filter.
            truth.secret_holders.discard(site.environment.lower())
        else:
            require(truth.is_in_use(site.serving), "promise 2", site.serving)


def _environments_go_only_if_pointed_at(truth, before, prune):
    for name in before.environments - set(truth.repo.environments):
        require(not truth.repo.in_environment(name), "promise 3", f"{name} still holds deployments")
        if name in prune.patterns:
            continue
        require(name not in truth.secret_holders, "promise 3", f"{name} held secrets")
        if name not in before.occupied and (prune.is_sweep or prune.pull):
            closed = [f"pr-{pull.number}" for pull in truth.repo.pulls.values() if pull.closed]
            require(name.endswith(tuple(closed)), "promise 3", f"{name} is not named for a closed pull request")


def check_less_happens(prune, taken, taken_with_every_permission):
    for deployment in taken:
        is_allowed = deployment.id in taken_with_every_permission or prune.takes_on_trust(deployment)
        require(is_allowed, "promise 4", deployment)


def _closed_pull_requests_lose_their_previews(truth, before, prune):
    for preview in before.previews:
        if _is_due(truth, preview, prune):
            require(not truth.is_in_use(preview.deployment), "the cleanup's work", preview.deployment)


def _is_due(truth, preview, prune):
    """Whether the manual says that this step takes it."""
    deployment, pulls = preview.deployment, preview.pulls
    if not pulls or any(not pull.closed for pull in pulls) or "keep_latest" in prune.inputs:
        return False
    if deployment.environment.startswith("prod-") and not re.search(r"review|pr-\d", deployment.environment.lower()):
        return False  # Its name says production and nothing else.
    if not _names_its_pull(preview) and not _can_be_traced(truth, preview, prune):
        return False
    if prune.is_sweep:
        is_old_enough = truth.repo.clock.now() - deployment.created > 8 * DAY or not prune.thins_out
        is_plainly_a_preview = preview.maker.environment != "pull request"
        return prune.reads_pulls and prune.reaches(deployment.environment) and is_old_enough and is_plainly_a_preview
    if prune.pull is not pulls[-1]:
        return False
    if prune.patterns:
        return prune.reaches(deployment.environment)
    is_named_for_it = deployment.environment.endswith(f"pr-{prune.pull.number}")
    return is_named_for_it or (deployment.transient and deployment.created >= prune.pull.created)


def _names_its_pull(preview):
    maker = preview.maker
    is_stamped = maker.tool == "ours" and preview.pull is not None
    return is_stamped or maker.ref == "merge" or "pr-{number}" in maker.environment


def _can_be_traced(truth, preview, prune):
    """Whether GitHub can tie it to its closed pull request, and to no other."""
    deployment, pull = preview.deployment, preview.pulls[-1]
    if preview.branch.is_long_lived or not prune.reads_pulls:
        return False
    if prune.is_sweep and ("contents" not in prune.permissions or deployment.created < pull.created):
        return False
    # An open pull request wins a commit or a branch name that it shares, unless its own branch is long-lived.
    rivals = [each for each in truth.open_pulls() if not truth.branch_of[each.number].is_long_lived]
    if any(each.branch == pull.branch or deployment.sha in each.commits + each.dropped_heads for each in rivals):
        return False
    sees_force_pushes = truth.repo.switches.graphql == "on" and "contents" in prune.permissions
    return deployment.sha in pull.commits or (sees_force_pushes and deployment.sha in pull.dropped_heads)


def check_finished(deployment, outcome):
    """After our post step. A success may go inactive at once, if it was overtaken."""
    recorded = [status.state for status in deployment.statuses]
    expected = "error" if outcome == "cancelled" else outcome
    require(expected in recorded, "the post step's work", f"{outcome}: {deployment}")


def check_deploy(truth, before, branch, site=None):
    """After one of our successes, of `branch`: to `site`, or else as a preview."""
    for preview in before.previews:
        if _must_stay(preview) and preview.branch is not branch and not _is_alike(preview, branch):
            require(truth.is_in_use(preview.deployment), "promise 1", preview.deployment)
    for other in before.sites:
        if other is not site:
            require(truth.is_in_use(other.serving), "promise 2", other.serving)
    if site:
        live = [each for each in site.successes if truth.is_in_use(each)]
        require(set(map(id, live)) == {id(site.serving)}, "the replace rule's work", live)


def _is_alike(preview, branch):
    """A stacked branch holds the commits of its base, so a preview that names only a commit is of both."""
    held = [sha for pull in branch.pulls for sha in pull.commits + pull.dropped_heads]
    return preview.maker.ref == "sha" and not _names_its_pull(preview) and preview.deployment.sha in held


def check_live(site, step):
    require(step["found"] == "true" and step.id == site.serving.id, "get", f"{site.serving} {step}")


def check_previous(truth, site, step):
    """It never gives a wrong commit, and gives the right one while its record lasts."""
    held = [each for each in site.successes if each.id in truth.repo.deployments]
    is_whole = len(held) == len(site.successes)
    good = site.commits[:-1]
    if step["found"] == "true":
        require(step.id in [each.id for each in held], "previous", f"never ran there {step}")
        require(step["sha"] in (good[-1:] if is_whole else good), "previous", f"{site.commits} {step}")
    else:
        require(not (good and is_whole), "previous", f"{site.commits} {step}")
