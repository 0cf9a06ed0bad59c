"""Holds recorded exchanges to GitHub's published OpenAPI descriptions and GraphQL schema."""

import json
import re
from functools import cache

from graphql import build_client_schema, parse, validate
from graphql.execution.values import get_variable_values
from openapi_schema_validator import OAS30Validator

from tests.harness.launch import ROOT
from tests.standin.rest import find_route
from tests.standin.state import Refusal

PACKAGES = ROOT / ".cache/specs/node_modules/@octokit"
_checked = set()


@cache
def descriptions():
    """github.com's, and that of the oldest GHES in the package."""
    folder = PACKAGES / "openapi/generated"
    versions = [match for path in folder.iterdir() if (match := re.fullmatch(r"ghes-(\d+)\.(\d+)\.json", path.name))]
    oldest = min(versions, key=lambda match: (int(match[1]), int(match[2])))[0]
    return {name: json.loads((folder / name).read_text()) for name in ("api.github.com.json", oldest)}


@cache
def graphql_schema():
    introspection = json.loads((PACKAGES / "graphql-schema/schema.json").read_text())
    # GitHub's schema breaks a newer rule about deprecated fields, which has no bearing on our documents.
    return build_client_schema(introspection.get("data", introspection), assume_valid=True)


def check_exchanges(hub):
    for request in hub.requests:
        if request.path == "/loop":  # Where a test's own redirect sends the product.
            continue
        problems = graphql_problems(request.body) if request.is_graphql else rest_problems(hub, request)
        assert not problems, f"{request.method} {request.path}: {problems}"


def graphql_problems(body):
    if not _is_new(body["query"], _shape(body.get("variables"))):
        return []
    document = parse(body["query"])
    errors = validate(graphql_schema(), document)
    if not errors:
        coerced = get_variable_values(
            graphql_schema(), document.definitions[0].variable_definitions or [], body["variables"]
        )
        errors = coerced if isinstance(coerced, list) else []
    return [error.message for error in errors]


def rest_problems(hub, request):
    try:
        template = find_route(request.method, hub.under_repository(request.path))[0]
    except Refusal:
        return ["no such endpoint"]
    response = None if request.faulted else request.response
    reply = response and (response.status, _shape(response.data))
    if not _is_new(request.method, template, _shape(request.query), _shape(request.body), reply):
        return []
    problems = []
    for name, description in descriptions().items():
        operation = description["paths"]["/repos/{owner}/{repo}" + template][request.method.lower()]
        found = _request_problems(description, operation, request)
        found += _response_problems(description, operation, response) if response else []
        problems += [f"{name}: {problem}" for problem in found]
    return problems


def _request_problems(description, operation, request):
    parameters = [_resolve(description, parameter) for parameter in operation["parameters"]]
    schemas = {parameter["name"]: parameter["schema"] for parameter in parameters if parameter["in"] == "query"}
    problems = [f"unknown parameter {name}" for name in request.query if name not in schemas]
    for name in request.query.keys() & schemas.keys():
        value = int(request.query[name]) if schemas[name]["type"] == "integer" else request.query[name]
        problems += _violations(description, schemas[name], value)
    if "requestBody" not in operation:
        return problems + ["unexpected body"] * (request.body is not None)
    # GitHub ignores a field that it does not know, which is how a misspelt one would go unnoticed.
    schema = _json_schema(operation["requestBody"]) | {"additionalProperties": False}
    return problems + _violations(description, schema, request.body)


def _response_problems(description, operation, response):
    declared = operation["responses"].get(str(response.status))
    if declared is None:
        if response.status == 304:
            return ["unexpected content"] * (response.data is not None)
        # The descriptions leave out that, redirects, and the refusals that any endpoint can give.
        if response.status not in (301, 307, 401, 403, 404, 429):
            return [f"undeclared status {response.status}"]
        return _violations(description, {"$ref": "#/components/schemas/basic-error"}, response.data)
    declared = _resolve(description, declared)
    if "content" not in declared:
        return ["unexpected content"] * (response.status == 204 and response.data is not None)
    # A job that awaits a reviewer is `waiting`. GitHub's GraphQL schema has that state, and its descriptions omit it.
    found = _violations(description, _json_schema(declared), response.data)
    return [problem for problem in found if "state: 'waiting' is not one of" not in problem]


def _json_schema(holder):
    return holder["content"]["application/json"]["schema"]


def _resolve(description, item):
    if "$ref" not in item:
        return item
    _, _, section, name = item["$ref"].split("/")
    return description["components"][section][name]


def _violations(description, schema, value):
    validator = OAS30Validator(schema | {"components": description["components"]})
    return [f"{error.json_path}: {error.message[:200]}" for error in validator.iter_errors(value)]


def _shape(value, key=""):
    """Values with one shape validate alike, so each shape is checked once."""
    if isinstance(value, dict):
        return frozenset((name, _shape(item, name)) for name, item in value.items())
    if isinstance(value, list):
        return "list", frozenset(_shape(item) for item in value)
    if isinstance(value, str):
        return value if key in ("state", "type") else len(value) > 140
    return type(value).__name__


def _is_new(*key):
    return key not in _checked and not _checked.add(key)
