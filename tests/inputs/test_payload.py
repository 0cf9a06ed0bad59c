import json
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from deploymark.inputs.payload import parse_payload


@pytest.mark.parametrize(
    "typed",
    [
        '{"app": "shop", "replicas": 3, "flags": [true, null, 1.5]}',
        '\ufeff {\r\n\t"app": "shop", "replicas": 3, "flags": [true, null, 1.5]}\r\n',
        "app: shop\nreplicas: 3\nflags: [true, null, 1.5]",
        "\ufeff---\r\napp: shop # ours\r\nreplicas: 3\r\nflags:\r\n- True\r\n- ~\r\n- 1.5\r\n",
        "  app: shop\n  replicas: 3\n  flags: [true, null, 1.5]\n",
        " app: shop\nreplicas: 3\nflags: [true, null, 1.5]",
        "{app: shop, replicas: 3, flags: [true, null, 1.5]}",
    ],
)
def test_mapping_is_sent_as_an_object_with_the_stamp(repo, job, typed):
    step = job.ok("create", payload=typed)
    wanted = {"app": "shop", "replicas": 3, "flags": [True, None, 1.5]}
    held = repo.deployments[step.id].payload
    assert step.json("payload") == wanted
    assert held == wanted | {"deploymark": held["deploymark"]}


@pytest.mark.parametrize("typed", ["no", "1.10", "007", "1e5", "2026-01-01", "12:30", "0x1F", "1_000", "9" * 40, "-0"])
def test_yaml_keeps_what_was_typed(job, typed):
    assert job.ok("create", payload=f"{typed}: {typed}").json("payload") == {typed: typed}


@pytest.mark.parametrize(
    "typed", ["just words", "[1, 2]", "42", "Deploy: it: works", "*important*", "https://example.com"]
)
def test_other_text_is_sent_unchanged(repo, job, typed):
    step = job.ok("create", payload=typed)
    assert repo.deployments[step.id].payload == step["payload"] == typed


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ('{"a": 1,\n "b": }', "line 2, column 7"),
        ('{"a": 1 // one\n}', "line 1, column 9"),
        ("{a: [1}", "line 1, column 7"),
        ("{a:1}", "has no value"),
        ("{\u201ca\u201d: 1}", "curly quotes"),
        ("a: 1\n\tb: 2", "line 2, column 1"),
        ("a: &x [1]\nb: *x", "alias"),
        ("a: !!python/object:os.system x", "tag"),
        ("a: 1\n---\nb: 2", "second YAML document"),
        ('{"a": 1, "a": 2}', "appears twice"),
        ("a: 1\na: 2", "appears twice"),
        ('{"a": NaN}', "not a number"),
        ("deploymark: mine", "reserved"),
        ('```json\n{"a": 1}\n```', "code fence"),
        ("```yaml\na: 1\n```", "code fence"),
        ('// exported\n{"a": 1}', "starts with a comment"),
        ("a:\xa01\nb: 2", "no-break space"),
        ("a:\n\xa0\xa0b: 2", "no-break space"),
        pytest.param('{"a": "' + "x" * 100_000 + '"}', "over 100,000 bytes", id="large"),
        pytest.param('{"a":' + "[" * 50 + "]" * 50 + "}", "50 levels", id="just too deep"),
        pytest.param('{"a":' + "[" * 40_000 + "]" * 40_000 + "}", "50 levels", id="deep JSON"),
        pytest.param("a: " + "[" * 40_000 + "]" * 40_000, "50 levels", id="deep YAML"),
    ],
)
def test_bad_payload_is_refused_quickly_with_the_cause(job, typed, words):
    began = time.process_time()
    step = job.fails("create", payload=typed)
    assert words in step.error, step
    assert step.requests == [], step
    assert time.process_time() - began < 5, step


def test_payload_of_an_earlier_deployment_gets_a_new_stamp(repo, job):
    earlier = repo.seed("qa", pr=12)
    assert "pr" not in repo.deployments[job.ok("create", payload=json.dumps(earlier.payload)).id].payload["deploymark"]


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
    lambda children: st.lists(children, max_size=3) | st.dictionaries(st.text(), children, max_size=3),
    max_leaves=8,
)


@given(st.dictionaries(st.text(max_size=5), JSON, max_size=3), st.sampled_from([None, 2, "\t"]))
def test_any_json_object_arrives_whole(mapping, indent):
    assert parse_payload(json.dumps(mapping, indent=indent)) == mapping
