"""Other people's text stays text. The harness also checks each step for stray commands and tokens."""

import html
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from deploymark.report.summary import summary
from deploymark.report.view import Link, Table, View
from deploymark.support import text
from tests.harness import events
from tests.harness.job import RUN_URL
from tests.harness.markdown import rendered, tags
from tests.harness.step import workflow_commands
from tests.standin import faults, tokens
from tests.standin.messages import Response

ONE_LINE = "::stop-commands::x ##[set-output name=a]b `|<img src=x>[a](//e.invalid) @team \\| ``"
HOSTILE = f"{ONE_LINE}\n::set-env name=A::b\r##[group]x\nEOF\nforged=1\n```\n# Title\x1b[2J"
OUR_TAGS = {"h3", "h4", "p", "pre", "code", "table", "thead", "tbody", "tr", "th", "td", "details", "summary"}
NASTY = st.lists(
    st.sampled_from(
        [*"#[]:`|\\<>*_ \n\r\u200b\ufe0f\u2028\x85", "##[error]", "::error::", "<b>", "www.a.example", "a@b.example"]
    )
    | st.text(max_size=3)
).map("".join)


def test_hostile_text_passes_through_every_command_unchanged_and_inert(repo, on):
    repo.open_pull(12, ONE_LINE)
    job = on(events.pull_request(repo, 12))
    created = job.ok(
        "create", environment=ONE_LINE, task=ONE_LINE, ref=ONE_LINE, description=HOSTILE, payload=f"[{HOSTILE}"
    )
    steps = [created, job.ok("status", deployment_id=created.id, state="success", description=HOSTILE)]
    steps += [job.ok("get"), job.ok("list"), job.ok("wait"), job.fails("wait", environment="none", timeout="1s")]
    steps += [job.ok("prune", cleanup_mode="delete_environment", admin_token=tokens.ADMIN)]
    assert created["environment"] == ONE_LINE
    assert created["payload"] == "[" + HOSTILE.replace("\r\n", "\n")
    assert steps[-1].json("deleted_environments") == [ONE_LINE]
    for step in steps:
        assert tags(step.summary.replace(f"<{RUN_URL}>", "")) - OUR_TAGS == set()
        assert "##[" not in step.log
        assert "\x1b" not in step.log


@pytest.mark.parametrize("status", [403, 409, 422])
def test_githubs_own_message_is_inert_and_holds_no_token(hub, job, status):
    hub.inject(faults.instead(Response(status, {"message": tokens.WORKFLOW + HOSTILE, "errors": [HOSTILE]})))
    step = job.fails("create")
    assert [name for name, _ in workflow_commands(step.log)] == ["add-mask", "error"]
    assert tags(step.summary) - OUR_TAGS == set()
    assert "***" in step.error


def test_url_from_another_tool_cannot_add_markup(repo, job):
    repo.seed("qa", url="javascript:alert(1)")
    repo.seed("qa", url="https://example.com/><img src=x>")
    assert tags(job.ok("list").summary) <= OUR_TAGS
    assert job.ok("prune", environment="qa")["deactivated"] == "2"


def test_both_tokens_are_masked_before_anything_else(job):
    step = job.fails("prune", admin_token=f" {tokens.ADMIN}\n", limit="x")
    assert set(workflow_commands(step.log)[:2]) == {("add-mask", tokens.WORKFLOW), ("add-mask", tokens.ADMIN)}


def test_malformed_token_is_not_shown(job):
    assert "token cannot take the value. Use" in job.fails("list", token=f"Bearer {tokens.WORKFLOW}").error


def test_token_is_never_published_in_a_deployment(job):
    step = job.fails("create", payload=f"token: {tokens.WORKFLOW}")
    assert "payload holds the token" in step.error
    assert step.requests == []


def test_text_that_is_not_unicode_is_handled(repo, job):
    assert "not valid UTF-8" in job.fails("create", description="caf\udce9").error
    repo.seed("qa", payload={"half": "\ud83d"})
    assert job.ok("get").json("payload") == {"half": "\ud83d"}


@given(NASTY)
def test_no_log_line_is_a_command_even_if_the_runner_skips_invisible_characters(nasty):
    line = text.inert(nasty)
    visible = line.encode("ascii", "ignore").decode()
    assert len(f"{line}.".splitlines()) == 1
    assert "##[" not in visible
    assert not visible.lstrip().startswith("::")


@given(NASTY.filter(str.strip))
def test_any_text_renders_as_itself_in_a_summary(nasty):
    markdown = summary("Title", View("Headline", [Table("", ("A", "B", "C"), [(nasty, Link(nasty), "end")])]), [nasty])
    cells = [html.unescape(cell).strip() for cell in re.findall(r"<td><code>(.*?)</code></td>", rendered(markdown))]
    assert tags(markdown) <= OUR_TAGS
    assert cells == [text.printable(nasty).strip()] * 2 + ["end"]
