"""What is really so in a simulated repository, whatever its deployments look like."""

from dataclasses import dataclass, field

IN_USE = ("success", "in_progress")
LONG_LIVED = ("main", "develop")


@dataclass(eq=False)
class Branch:
    """A name that is deleted and pushed again is another branch."""

    name: str
    fork: str | None = None
    pulls: list = field(default_factory=list)  # The stand-in's, oldest first.

    @property
    def is_long_lived(self):
        return not self.fork and self.name in LONG_LIVED

    @property
    def open_pulls(self):
        return [pull for pull in self.pulls if not pull.closed]


@dataclass(eq=False)
class Preview:
    """One deploy of a branch, or of one pull request from it."""

    deployment: object
    maker: object
    branch: Branch
    pull: object  # None if a push made it.
    url: str

    @property
    def pulls(self):
        """Those whose preview it is. What a push to a long-lived branch made is no pull request's."""
        if self.pull:
            return [self.pull]
        return [] if self.branch.is_long_lived else self.branch.pulls

    @property
    def series(self):
        """A newer success of the same series outdates it."""
        return self.maker, self.branch, self.pull and self.pull.number


@dataclass(eq=False)
class Site:
    """A long-lived server, which follows one branch."""

    maker: object
    environment: str
    branch: str
    is_production: bool
    serving: object = None  # The deployment that succeeded last.
    is_switched_off: bool = False
    commits: list = field(default_factory=list)  # What it has run and not backed out, oldest first.
    successes: list = field(default_factory=list)

    @property
    def url(self):
        return f"https://{self.branch}.example.com"

    def serve(self, deployment):
        if deployment.sha in self.commits:
            del self.commits[self.commits.index(deployment.sha) :]
        self.commits.append(deployment.sha)
        self.serving = deployment
        self.successes.append(deployment)


class Truth:
    def __init__(self, repo):
        self.repo = repo
        self.branches = {name: Branch(name) for name in LONG_LIVED}  # Those in this repository.
        self.branch_of = {}  # By a pull request's number.
        self.previews = []
        self.sites = []
        self.secret_holders = set()  # Environments, in lower case.

    def is_in_use(self, deployment):
        return deployment.id in self.repo.deployments and deployment.state in IN_USE

    def current_previews(self):
        """The newest success of each series, and whatever is under way."""
        newest = {each.series: each for each in self.previews if "success" in each.deployment.history}
        under_way = [each for each in self.previews if each.deployment.state == "in_progress"]
        return [each for each in (*newest.values(), *under_way) if self.is_in_use(each.deployment)]

    def open_pulls(self):
        return [pull for pull in self.repo.pulls.values() if not pull.closed]
