"""The image: how long a cold build takes, and what it adds to its base."""

import time
from statistics import median

from bench.contenders import row, table, target
from tests.harness.containers import BASE, build, engine
from tests.harness.launch import ROOT

_ROUNDS = 3


def run(ours, peers, folder):
    plain = folder / "plain"
    plain.mkdir()
    (plain / "Dockerfile").write_text(f"FROM {BASE}\nRUN pip install PyGithub actions-toolkit pyyaml\n")
    rounds = [(_build("deploymark-bench-plain", plain), _build("deploymark-bench", ROOT)) for _ in range(_ROUNDS)]
    (plain_seconds, plain_size), (seconds, size) = (
        map(median, zip(*each, strict=True)) for each in zip(*rounds, strict=True)
    )
    table(f"Cold build with the base present (median of {_ROUNDS})", "Image", "Seconds", "MB added", "Target")
    row("Plain `pip install` of the three libraries", f"{plain_seconds:.1f}", f"{plain_size:.1f}", "")
    verdict = f"{target('no slower than plain', seconds <= plain_seconds)}; {target('45 MB', size <= 45)}"
    row("deploymark", f"{seconds:.1f}", f"{size:.1f}", verdict)


def _build(tag, context):
    began = time.perf_counter()
    build(tag, context, "--no-cache")
    seconds = time.perf_counter() - began
    ours, base = (int(engine("image", "inspect", "--format", "{{.Size}}", name)) for name in (tag, BASE))
    engine("rmi", tag)
    return seconds, (ours - base) / 1e6
