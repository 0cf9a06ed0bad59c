"""One repository's life. MOVES lists what can happen, and the choices that each move takes."""

from itertools import count

from tests.harness import events
from tests.harness.job import Job
from tests.simulator import cleanups, makers, oracle
from tests.simulator.deploys import Deploys
from tests.simulator.truth import Branch, Site, Truth
from tests.standin import tokens
from tests.standin.state import DAY

# One small pool names branches, projects and tasks, so that they collide with each other and with environments.
NAMES = ["deploy", "docs", "code-review", "prod-tools", "review", "patch-1"]
_WHICH = range(6)
_OUTCOMES = ["success", "success", "success", "failure", "cancelled", "under way"]
_WITHHELD = ["", "", "", "pull-requests", "contents", "pull-requests contents actions"]
_EITHER = [False, True]

SETUP = {
    "previews": list(makers.PREVIEWS),
    "more_previews": list(makers.PREVIEWS),
    "production": list(makers.PRODUCTION),
    "staging": list(makers.STAGING),
    "project": NAMES,
    "task": ["deploy", "deploy", *NAMES[1:3]],
    "graphql": ["on", "on", "on", "absent"],
    "read_lag": [0, 0, 3],
    "jobs_name_their_app": _EITHER,
    "token_names_its_app": _EITHER,
}
MOVES = {
    "open_pull": {"name": NAMES, "kind": ["plain", "plain", "fork", "stacked", "release"], "outcome": _OUTCOMES},
    "push": {"which": _WHICH, "force": [False, False, True], "outcome": _OUTCOMES},
    "close": {
        "which": _WHICH,
        "merge": _EITHER,
        "delete_branch": _EITHER,
        "cleanup": ["none", *cleanups.ON_CLOSE],
        "withheld": _WITHHELD,
    },
    "reopen": {"which": _WHICH},
    "finish_a_deploy": {"which": _WHICH, "outcome": _OUTCOMES[:-1]},
    "deploy_a_site": {"which": range(2), "outcome": _OUTCOMES},
    "roll_back": {"which": range(2)},
    "read_secrets": {"where": ["production", "staging", "npm-publish", "preview"], "which": _WHICH, "times": [1, 11]},
    "sweep": {"days_later": [0, 9, 100], "cleanup": list(cleanups.ON_SCHEDULE), "withheld": _WITHHELD},
    "ask_what_is_live": {"which": range(2)},
}


def _pick(items, which):
    return items[which % len(items)] if items else None


class Life:
    def __init__(self, hub, folder, previews, more_previews, production, staging, project, task, **switches):
        vars(hub.switches).update(switches, rate_limits=False)
        self.hub, self.repo, self._folder = hub, hub.repo, folder
        self.truth = Truth(hub.repo)
        self._project, self._numbers = project, count(1)
        self._makers = list(dict.fromkeys(makers.PREVIEWS[name] for name in (previews, more_previews)))
        self._deploys = Deploys(self.truth, self._job, project, task)
        self.repo.push("develop")
        self._hold_secrets("npm-publish")
        self._add_site(makers.PRODUCTION[production], "main")
        self._add_site(makers.STAGING[staging], "develop")

    def _add_site(self, maker, branch):
        environment = maker.environment.format(project=self._project)
        site = Site(maker, environment, branch, is_production=branch == "main")
        self.truth.sites.append(site)
        self._hold_secrets(environment)
        self._deploys.to_site(site, self.repo.branches[branch], "success")

    def _hold_secrets(self, environment):
        self.repo.add_environment(environment, age=200 * DAY)
        self.truth.secret_holders.add(environment.lower())

    def _job(self, event, permissions=cleanups.EVERY_PERMISSION, seconds=60):
        self.hub.clock.sleep(seconds)
        self.hub.tokens[tokens.WORKFLOW].permissions = {name.replace("-", "_"): it for name, it in permissions.items()}
        return Job(self.hub, self._folder, event)

    def open_pull(self, name, kind, outcome):
        """A name that is in use gives a second pull request from the same branch."""
        self.hub.clock.sleep(3600)
        if kind == "fork":
            branch = Branch("main" if name == "docs" else name, fork="contributor")
        elif kind == "release":
            branch = self.truth.branches["develop"]
        else:
            branch = self._pushed_branch(name, kind == "stacked", outcome)
        pull = self.repo.open_pull(next(self._numbers), branch.name, branch.fork, age=0)
        branch.pulls.append(pull)
        self.truth.branch_of[pull.number] = branch
        self._build_pull(pull, outcome)

    def _pushed_branch(self, name, is_stacked, outcome):
        bases = [pull.branch for pull in self.truth.open_pulls() if not pull.fork and pull.branch != "develop"]
        is_new = name not in self.truth.branches
        branch = self.truth.branches.setdefault(name, Branch(name))
        self.repo.push(name, onto=bases[0] if is_new and is_stacked and bases else None)
        self._build_branch(branch, outcome)
        return branch

    def _build_branch(self, branch, outcome):
        for maker in self._makers:
            if maker.event != "pull_request":
                self._deploys.preview(maker, branch, self.repo.branches[branch.name], None, outcome)

    def _build_pull(self, pull, outcome):
        branch = self.truth.branch_of[pull.number]
        for maker in self._makers:
            if maker.event == "pull_request":
                self._deploys.preview(maker, branch, pull.sha, pull, outcome)
            elif branch.fork and maker.tool == "vercel":
                self._deploys.preview(maker, branch, pull.sha, None, outcome)

    def push(self, which, force, outcome):
        if not (pull := _pick(self.truth.open_pulls(), which)):
            return
        branch = self.truth.branch_of[pull.number]
        if branch.fork:
            self.repo.push_to_fork(pull.number, force)
        else:
            self.repo.push(branch.name, force and not branch.is_long_lived)
            self._build_branch(branch, outcome)
        for each in branch.open_pulls:
            self._build_pull(each, outcome)

    def close(self, which, merge, delete_branch, cleanup, withheld):
        if not (pull := _pick(self.truth.open_pulls(), which)):
            return
        self.hub.clock.sleep(3600)
        self.repo.close_pull(pull.number, merge)
        branch = self.truth.branch_of[pull.number]
        if delete_branch and not (branch.fork or branch.is_long_lived or branch.open_pulls):
            self.repo.delete_branch(branch.name)
            del self.truth.branches[branch.name]
        if cleanup != "none":
            self._clean_up(cleanups.ON_CLOSE[cleanup], withheld, pull)

    def reopen(self, which):
        def can_reopen(pull):
            is_unchanged = pull.fork or self.repo.branches.get(pull.branch) == pull.sha
            return pull.closed and not pull.merge_commit and is_unchanged

        if pull := _pick(list(filter(can_reopen, self.repo.pulls.values())), which):
            self._build_pull(self.repo.reopen_pull(pull.number), "success")

    def finish_a_deploy(self, which, outcome):
        if finish := _pick(self._deploys.under_way, which):
            self._deploys.under_way.remove(finish)
            finish(outcome)

    def deploy_a_site(self, which, outcome):
        site = self.truth.sites[which]
        self._deploys.to_site(site, self.repo.push(site.branch), outcome)

    def roll_back(self, which):
        site = self.truth.sites[which]
        if len(site.commits) > 1:
            self._deploys.roll_back(site, site.commits[-2])

    def read_secrets(self, where, which, times):
        """A job that names an environment only for its secrets: a nightly backup, or a pull request's tests."""
        production, staging = self.truth.sites
        preview = _pick(self.truth.current_previews(), which)
        if where == "preview":
            if preview and preview.maker.tool != "job":
                self._deploys.secrets_job(preview.deployment.environment, preview.branch.name, preview.deployment.sha)
        elif where == "npm-publish":
            branch = _pick(list(self.truth.branches), which)
            self._deploys.secrets_job(where, branch, self.repo.branches[branch])
        elif (site := production if where == "production" else staging).maker.tool != "job":
            for _ in range(times):
                self._deploys.secrets_job(site.environment, "main", self.repo.branches["main"])

    def sweep(self, days_later, cleanup, withheld):
        self.hub.clock.sleep(days_later * DAY)
        self._clean_up(cleanups.ON_SCHEDULE[cleanup], withheld, None)

    def _clean_up(self, cleanup, withheld, pull):
        event = events.pull_request(self.repo, pull.number) if pull else events.on_main(self.repo, "schedule")
        permissions = {name: level for name, level in cleanup.permissions.items() if name not in withheld.split()}
        production, staging = self.truth.sites
        names = {"project": self._project, "production": production.environment, "staging": staging.environment}
        names |= {"branch": pull.branch, "number": pull.number} if pull else {}
        for step in cleanup.steps:
            inputs = {name: value.format(**names) if isinstance(value, str) else value for name, value in step.items()}
            self._prune(event, oracle.Prune(inputs, permissions, pull))

    def _prune(self, event, prune):
        inputs = prune.inputs | {"admin_token": tokens.ADMIN}
        before, held = oracle.Before(self.truth), dict(self.repo.deployments)
        is_restricted = not {"pull-requests", "contents"} <= prune.permissions.keys()
        with_everything = self._job(event).ok("prune", dry_run=True, **inputs) if is_restricted else None
        step = self._job(event, prune.permissions).run("prune", **inputs)
        if step.code:
            oracle.require("permissions:" in step.error and not step.writes, "a refusal before any write", step)
            return
        oracle.check_prune(self.truth, before, prune)
        if with_everything:
            in_use = [each.deployment for each in before.previews] + [site.serving for site in before.sites]
            taken = [held[number] for number in step.json("deployment_ids") if held[number] in in_use]
            oracle.check_less_happens(prune, taken, with_everything.json("deployment_ids"))

    def ask_what_is_live(self, which):
        site, job = self.truth.sites[which], self._job(events.on_main(self.repo, "workflow_dispatch"))
        if site.is_switched_off or self._deploys.has_live_preview_in(site):
            return  # Then nothing, or two things, may be live there.
        oracle.check_live(site, job.ok("get", environment=site.environment, state="success"))
        oracle.check_previous(self.truth, site, job.ok("get", environment=site.environment, previous=True))
