"""prune's rules for deployments, as a pure function: a verdict and a reason for each."""

from collections import Counter
from collections.abc import Sequence

from deploymark.rules.facts import Facts, Unknown
from deploymark.rules.model import Deployment, Status
from deploymark.rules.prune import ownership
from deploymark.rules.prune.decisions import Decision, Keep, Verdict, until_known
from deploymark.rules.prune.orphans import judge_origin
from deploymark.rules.prune.policy import Policy
from deploymark.rules.prune.protection import Protection, Retention


def plan(deployments: Sequence[Deployment], policy: Policy, facts: Facts) -> list[Decision]:
    """Oldest first. `deployments` must be all that was listed: the unselected ones show what is protected."""
    newest_first = sorted(deployments, key=lambda each: each.order, reverse=True)
    rules = _Rules(newest_first, policy, facts)
    outcomes = [(each, rules.judge(each)) for each in rules.in_scope]
    decisions, taken = [], 0
    for deployment, outcome in reversed(outcomes):
        if isinstance(outcome, Keep):
            decisions.append(Decision(deployment, Verdict.LATER if outcome.missing else Verdict.KEEP, *outcome))
        elif policy.limit and taken >= policy.limit:
            decisions.append(Decision(deployment, Verdict.LATER, f"over the limit of {policy.limit}"))
        else:
            taken += 1
            decisions.append(Decision(deployment, Verdict.TAKE, outcome))
    return decisions


class _Rules:
    def __init__(self, newest_first: Sequence[Deployment], policy: Policy, facts: Facts) -> None:
        self.in_scope = [each for each in newest_first if ownership.in_scope(each, policy, facts)]
        self._policy, self._facts = policy, facts
        self._protection = Protection(newest_first, policy, facts)
        self._retention = Retention(newest_first, policy, facts)
        self._other_pulls = ownership.OtherPulls(self.in_scope, policy, facts)
        self._ranks: Counter[tuple[str, str]] = Counter()

    def judge(self, deployment: Deployment) -> Keep | str:
        """Why it is kept, or why it is taken. Asked newest first. The rules that cost no request come first."""
        policy, facts = self._policy, self._facts
        if mismatch := policy.selection.mismatch(deployment):
            return Keep(mismatch)
        if kept := ownership.unless_its_own(deployment, policy, facts, self._protection):
            return kept
        anothers = self._other_pulls.keep(deployment)
        # Another pull request's must not fill a place of keep_latest. Otherwise the look-up can wait until last.
        if anothers and (policy.keep_latest or not anothers.missing):
            return anothers
        self._ranks[deployment.environment_task] += 1
        if kept := (
            _by_age(deployment, policy, self._ranks[deployment.environment_task])
            or self._protection.keep(deployment)
            or _by_state(facts.statuses.get(deployment.id), policy)
        ):
            return kept
        why = judge_origin(deployment, facts) if policy.orphaned else ownership.why_taken(deployment, policy, facts)
        return why if isinstance(why, Keep) else anothers or self._retention.keep(deployment) or why


def _by_age(deployment: Deployment, policy: Policy, rank: int) -> Keep | None:
    if rank <= policy.keep_latest:
        return Keep(f"among the newest {policy.keep_latest}")
    if policy.before and deployment.created_at >= policy.before:
        return Keep("not old enough")
    return None


def _by_state(status: Status | None, policy: Policy) -> Keep | None:
    if status is None:
        return until_known(Unknown("state"))
    if not policy.wants(status):
        return Keep("state does not match")
    if status.state == "inactive" and not policy.deletes:
        return Keep("already inactive")
    return None
