"""The command line's flags, made from the declaration of inputs."""

import argparse
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

from deploymark import __version__
from deploymark.errors import BadInput
from deploymark.inputs import values
from deploymark.inputs.declaration import COMMANDS, INPUTS, Input, inputs_of, parser_for

_LISTS = (values.items, values.states, values.contexts, values.protection)
_ENVIRONMENT = """\
The token comes from GH_TOKEN, GITHUB_TOKEN or `gh auth token`, and the admin token from DEPLOYMARK_ADMIN_TOKEN.
The repository comes from --repository, GH_REPO, the workflow or the git remote, and the server from GH_HOST.
Exit codes: 0 success, 1 failure, 2 wrong usage, 130 Ctrl-C."""
_OWN_HELP = {
    "repository": "[HOST/]OWNER/NAME.",
    "finish": "Only never: the command line has no post step, so finish with the status command.",
}


@dataclass(frozen=True)
class Flags:
    given: dict[str, str]
    json: bool
    yes: bool


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise BadInput(f"{message}. See {self.prog} --help.")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="deploymark", description="Record, read and clean up GitHub deployments.", epilog=_ENVIRONMENT
    )
    parser.add_argument("--version", action="version", version=f"deploymark {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command, purpose in COMMANDS.items():
        sub = commands.add_parser(command, help=purpose, description=purpose, epilog=_ENVIRONMENT, allow_abbrev=False)
        for declared in inputs_of(command).values():
            if declared.name != "command" and not declared.secret:
                _add(sub, declared)
        sub.add_argument("--json", action="store_true", help="Print the outputs as one JSON object.")
        if command == "prune":
            sub.add_argument("--yes", "-y", action="store_true", help="Delete without asking.")
    return parser


def _add(parser: argparse.ArgumentParser, declared: Input) -> None:
    names = [flag(declared.name), *(["-R"] if declared.name == "repository" else [])]
    default = declared.literal_default or declared.implied
    help = _OWN_HELP.get(declared.name, declared.help + (f" Default: {default}." if default else ""))
    if declared.parse in (values.boolean, values.check_url):
        metavar = "BOOL" if declared.parse is values.boolean else "URL"
        parser.add_argument(*names, action="append", nargs="?", const="true", metavar=metavar, help=help)
    else:
        parser.add_argument(*names, action="append", help=help)


def read_flags(arguments: Sequence[str]) -> Flags:
    if any(re.match(r"--(admin[-_])?token(=|$)", argument) for argument in arguments):
        raise BadInput("A token is never a flag, which other users could read. Set GH_TOKEN or DEPLOYMARK_ADMIN_TOKEN.")
    if any(re.match(r"--check[-_]headers(=|$)", argument) for argument in arguments):
        raise BadInput("Headers are secrets, and other users could read a flag. Set DEPLOYMARK_CHECK_HEADERS.")
    parsed = vars(build_parser().parse_args(arguments))
    given = {"command": parsed["command"]}
    for name, declared in INPUTS.items():
        if name != "command" and (texts := parsed.get(name)):
            if len(texts) > 1 and parser_for(declared, given["command"]) not in _LISTS:
                raise BadInput(f"{flag(name)} is given {len(texts)} times, and takes one value. Keep one.")
            given[name] = "\n".join(texts) if all(map(values.tidy, texts)) else ""
    if values.keyword(given.get("finish", "never")) != "never":
        raise BadInput(f"--finish cannot work here. {_OWN_HELP['finish']}")
    return Flags(given, parsed["json"], parsed.get("yes", False))
