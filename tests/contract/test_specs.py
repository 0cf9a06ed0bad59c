"""That the contract checks can fail, and that the stand-in's GraphQL schema is a part of GitHub's."""

import pytest

from tests.contract import specs
from tests.standin import graph
from tests.standin.messages import Request, Response


@pytest.mark.parametrize(
    ("method", "path", "query", "body", "response", "words"),
    [
        ("POST", "/deployments", {}, {"ref": "main", "transient": True}, None, "transient"),
        ("POST", "/deployments/1/statuses", {}, {"state": "cancelled"}, None, "cancelled"),
        ("GET", "/deployments", {"state": "success"}, None, None, "unknown parameter"),
        ("POST", "/issues/1/comments", {}, {"text": "Hello"}, None, "text"),
        ("PATCH", "/issues/comments/1", {}, {"body": "Hello"}, Response(200, {"id": 1}), "node_id"),
        ("GET", "/deployments/1", {}, None, Response(200, {"id": 1}), "node_id"),
        ("DELETE", "/deployments/1", {}, None, Response(200, {}), "undeclared status"),
    ],
)
def test_wrong_exchange_is_caught_by_both_descriptions(hub, method, path, query, body, response, words):
    request = Request(method, f"/repos/acme/shop{path}", query, {}, body, 0, response=response)
    caught_by = {problem.partition(":")[0] for problem in specs.rest_problems(hub, request) if words in problem}
    assert caught_by == set(specs.descriptions())
    assert len(caught_by) == 2


@pytest.mark.parametrize(
    ("query", "variables"),
    [
        ("{ nodes(ids: []) { ... on Deployment { transient } } }", {}),
        ("mutation($i: DeleteDeploymentInput!) { deleteDeployment(input: $i) { __typename } }", {"i": {"node": "x"}}),
    ],
)
def test_wrong_graphql_is_caught(query, variables):
    assert specs.graphql_problems({"query": query, "variables": variables})


def test_stand_ins_schema_is_a_part_of_githubs():
    for name, ours in graph.SCHEMA.type_map.items():
        real = specs.graphql_schema().type_map[name]
        if name.startswith("__"):
            continue
        values, real_values = (set(getattr(each, "values", ())) for each in (ours, real))
        # Of the many kinds of timeline item, the stand-in knows the one that is asked for.
        assert values <= real_values if name == "PullRequestTimelineItemsItemType" else values == real_values, name
        for field_name, field in getattr(ours, "fields", {}).items():
            real_field = real.fields[field_name]
            assert str(field.type) == str(real_field.type), (name, field_name)
            for argument_name, argument in getattr(field, "args", {}).items():
                assert str(argument.type) == str(real_field.args[argument_name].type), (name, argument_name)
