"""What a name says."""

import pytest

from deploymark.rules import names
from deploymark.rules.model import PullHead

DASH = "\N{EN DASH}"


@pytest.mark.parametrize(
    ("name", "number"),
    [
        *((name, 7) for name in ("pr-7", "pr7", "PR_7", "docs-pr-7", "preview/pr-7", "pr-7-docs", "PR #7", "pr/007")),
        *((name, None) for name in ("us-east-1", "staging-2", "expr-7", "pr-7f3a", "pr-0", "pr-7-pr-8", "prod-7")),
    ],
)
def test_environment_is_named_for_a_pull_request(name, number):
    assert names.read_name(name).pull_number == number


@pytest.mark.parametrize(
    ("name", "is_production"),
    [
        *((name, True) for name in ("github-pages", "Production", "aws-prod", "prod2", "production_eu")),
        *((f"Production {DASH} {project}", True) for project in ("api", "code-review", "pr-7")),
        *((name, False) for name in ("pre-prod", "non-prod", "preprod", "product", "pr7-prod", "production-preview")),
        (f"Preview {DASH} prod-api", False),
    ],
)
def test_environment_looks_like_production(name, is_production):
    assert names.read_name(name).says_only_production == is_production


@pytest.mark.parametrize(
    ("name", "branch", "mentioned"),
    [
        ("dashboard-7", None, True),
        ("dashboard-17", None, False),
        ("build-7f3a", None, False),
        ("review/feature-new-login", "Feature/New_Login", True),
        ("featurenew-login-docs", "feature/new-login", True),
        ("dependabot-npm-and-yarn-some-lon", "dependabot/npm_and_yarn/some-long-name", True),
        ("prefix", "fix", False),
        (f"Preview {DASH} docs", "docs", False),
        ("Preview", "preview", False),
    ],
)
def test_name_holds_a_pull_requests_number_or_branch(name, branch, mentioned):
    assert names.mentions(name, PullHead(7, "", branch)) == mentioned
