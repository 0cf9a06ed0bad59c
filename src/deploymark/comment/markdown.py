"""The pull request's comment, as Markdown. Its two markers are a stored format: version 1 must stay readable."""

import re
from collections.abc import Sequence
from datetime import UTC
from urllib.parse import quote

from deploymark.comment.memory import remembered
from deploymark.comment.rows import Preview, are_all_gone
from deploymark.rules.model import DEFAULT_TASK
from deploymark.support.text import code, counted, shorten

MARKER = "<!-- deploymark:comment v1 -->"
_NOTE_MARKER = "\n<!-- deploymark:note -->\n"

_LONGEST_BODY = 65_000  # GitHub takes 65,536 characters. The rest is for the line that says what was cut.
_LONGEST_NOTE = 30_000
_NOTE_IS_CUT = "_The end of this note is cut off, since it is too long for a comment._\n\n"
_LINK = re.compile(r"\[Open]\(([^)]*)\)")
_STATES = {
    "pending": "\N{HOURGLASS WITH FLOWING SAND} Pending",
    "queued": "\N{HOURGLASS WITH FLOWING SAND} Queued",
    "in_progress": "\N{ANTICLOCKWISE DOWNWARDS AND UPWARDS OPEN CIRCLE ARROWS} Deploying",
    "success": "\N{WHITE HEAVY CHECK MARK} Live",
    "failure": "\N{CROSS MARK} Failed",
    "error": "\N{CROSS MARK} Did not finish",
    "inactive": "\N{BROOM} Gone",
}


def body_of(previews: Sequence[Preview], note: str) -> str:
    ending = f"\n{_NOTE_MARKER}\n{note}" if note else ""
    first_line, lines = MARKER, ["### Previews", ""]
    if are_all_gone(previews):
        lines += ["The preview is gone." if len(previews) < 2 else "The previews are gone.", ""]
    if previews:
        lines += ["| Environment | State | Link | Commit | Log | Updated (UTC) |", "|---" * 6 + "|"]
    room = _LONGEST_BODY - len("\n".join([first_line, *lines]) + ending)
    # Those that are gone come last, so they are the first to be cut.
    for shown, preview in enumerate(sorted(previews, key=lambda each: each.is_gone)):
        row, memory = f"| {' | '.join(_cells(preview))} |", _memory_of(preview)
        room -= len(row) + len(memory) + 1
        if room < 0:
            lines += ["", f"_{counted(len(previews) - shown, 'more row')} did not fit in a comment._"]
            break
        lines.append(row)
        first_line += memory
    return "\n".join([first_line, *lines]).rstrip() + ending


def _memory_of(preview: Preview) -> str:
    current, live = preview
    still_live = remembered(live.deployment) if live and live is not current else ""
    return remembered(current.deployment) + still_live


def as_note(markdown: str) -> str:
    """The workflow author's Markdown, as it is stored. It comes last, so an open tag or fence in it harms nothing."""
    note = re.sub(r"<(!--\s*deploymark)", r"&lt;\1", markdown, flags=re.IGNORECASE)
    return note if len(note) <= _LONGEST_NOTE else (_NOTE_IS_CUT + note)[:_LONGEST_NOTE].rstrip()


def note_in(body: str) -> str:
    return as_note(body.partition(_NOTE_MARKER)[2].strip())


def without_note(body: str) -> str:
    return body.partition(_NOTE_MARKER)[0]


def links_in(body: str) -> set[str]:
    return set(_LINK.findall(without_note(body)))


def _cells(preview: Preview) -> list[str]:
    (deployment, status), live = preview
    name = code(deployment.environment) + ("" if deployment.task == DEFAULT_TASK else f" {code(deployment.task)}")
    state = _STATES[status.state]
    if status.state in ("failure", "error") and status.description:
        state += f": {code(status.description)}"
    link = ""
    if live and (url := live.status.environment_url):
        link = _link("Open", url)
        link += "" if live is preview.current else f" (still\N{NO-BREAK SPACE}{live.deployment.sha[:7]})"
    log = _link("Log", status.log_url) if status.state != "inactive" else ""
    # GitHub itself links a commit's bare SHA. A no-break space keeps the time on one line.
    updated = (status.created_at or deployment.created_at).astimezone(UTC).strftime("%b %d, %H:%M")
    return [name, state, link, deployment.sha[:7], log, updated.replace(" ", "\N{NO-BREAK SPACE}")]


def _link(label: str, url: str) -> str:
    if not url.startswith(("http://", "https://")):
        return code(shorten(url, 60))
    address = quote(url, safe="%/:?#@!$&'*+,;=", errors="replace").replace("&", "&amp;")
    return f"[{label}]({address})"
