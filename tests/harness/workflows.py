"""Runs a job of a workflow file: its deploymark steps, with the permissions that it declares."""

import os
import re
import subprocess
from itertools import product

import yaml

from tests.harness.job import ACTION, SERVER_URL
from tests.harness.launch import ROOT
from tests.harness.step import key_values
from tests.standin import tokens

APP_TOKEN = "ghs_app0standin0token"


def load(path):
    text = (ROOT / path).read_text()
    return yaml.safe_load(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1] if path.endswith(".md") else text)


class Player:
    """Other actions and deploy scripts are not run: each is taken to succeed, and to output the site's url."""

    def __init__(self, hub, new_job, site_url):
        self._hub, self._new_job, self._site_url = hub, new_job, site_url
        self._context = {"job.status": "success", "github.server_url": SERVER_URL, "github.repository": "acme/shop"}
        self._context |= {"github.repository_owner": "acme", "github.event.number": "12"}
        self._context |= {"github.sha": hub.repo.branches["main"]}

    def __call__(self, path, name, event=None, result="success"):
        workflow = load(path)
        declared = workflow["jobs"][name]
        self._grant(tokens.WORKFLOW, declared.get("permissions", workflow.get("permissions")))
        context = self._context = {key: value for key, value in self._context.items() if not key.startswith("steps.")}
        head = event.payload.get("pull_request", {}).get("head") if event else None
        is_forks = head and head["repo"]["id"] != self._hub.repo.id
        if is_forks:
            self._grant(tokens.WORKFLOW, dict.fromkeys(self._hub.tokens[tokens.WORKFLOW].permissions, "read"))
        context["secrets.VERCEL_BYPASS"] = "" if is_forks else "open-sesame"
        context["github.event_name"] = event.name if event else "push"
        context["env.STAGE"] = "pr-12" if event and event.name == "pull_request" else "staging"
        matrix = declared.get("strategy", {}).get("matrix", {})
        for values in product(*matrix.values()):
            context.update({f"matrix.{key}": value for key, value in zip(matrix, values, strict=True)})
            job = self._new_job(event)
            for step in filter(self._is_due, declared["steps"]):
                context.update({f"steps.{step.get('id')}.outputs.{k}": v for k, v in self._run(job, step).items()})
            assert {(post.code, post.warning) for post in job.end(result)} == {(0, "")}
        context.update({f"needs.{name}.outputs.{k}": v for k, v in self._evaluated(declared.get("outputs")).items()})
        return context

    def _run(self, job, step):
        if step.get("uses") in ("OWNER/deploymark@v1", "./", "./native"):
            inputs = self._evaluated(step["with"])
            if "check_url" in inputs and inputs.get("environment_url", "").startswith("https"):
                inputs["environment_url"] = self._site_url
            done = job.ok(inputs.pop("command"), **inputs)
            assert not done.warning, done
            return dict.fromkeys(ACTION["outputs"], "") | done.outputs
        if re.search(r"^exit |git diff", step.get("run", "")):
            environ = job.variables() | self._evaluated(step.get("env")) | {"PATH": os.environ["PATH"]}
            subprocess.run(["bash", "-ec", step["run"]], env=environ, cwd=job.folder, check=True)
            return key_values(job.written()[0])
        if exported := re.search(r'"(\w+)=.*>> "\$GITHUB_ENV"', step.get("run", "")):
            job.exported[exported[1]] = self._site_url
        if "create-github-app-token" in step.get("uses", ""):
            inputs = step["with"]
            self._grant(
                APP_TOKEN, {name[11:]: level for name, level in inputs.items() if name.startswith("permission-")}
            )
            self._hub.repo.name = f"acme/{self._evaluate(inputs.get('repositories', 'shop'))}"
        return {"url": self._site_url, "token": APP_TOKEN}

    def _is_due(self, step):
        match = re.fullmatch(r"(steps\S+|github.event_name) (==|!=) '(.*)'", step.get("if", ""))
        return not match or (self._context.get(match[1]) == match[3]) == (match[2] == "==")

    def _evaluated(self, mapping):
        return {name: self._evaluate(value) for name, value in (mapping or {}).items()}

    def _evaluate(self, value):
        return re.sub(r"\$\{\{ (.*?) }}", self._value_of, value) if isinstance(value, str) else value

    def _value_of(self, match):
        if match[1] == "env.PREVIEW_URL":
            return match[0]  # The job evaluates it for each step, and again for the post step.
        if comparison := re.fullmatch(r"(steps\S+) == '(.*)'", match[1]):
            return str(self._context[comparison[1]] == comparison[2]).lower()
        if unless_empty := re.fullmatch(r"(\S+) && format\('(.*)', \1\)", match[1]):
            value = self._context[unless_empty[1]]
            return value and unless_empty[2].format(value)
        return self._context[match[1]]

    def _grant(self, token, permissions):
        self._hub.tokens[token] = tokens.Token({scope.replace("-", "_"): level for scope, level in permissions.items()})
