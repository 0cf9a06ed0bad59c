"""The release workflow's logic.

`prepare` checks that this commit can be released, and prints the image's name and version as step outputs.
`publish` makes a commit whose action.yml names the pushed image by digest and which holds the native action's
dependencies. It goes on the branch `releases`, after the release before it, and gets the tags.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

_BUILD_EACH_TIME = "  image: Dockerfile\n"
_VENDOR = "native/vendor"
_BRANCH = "refs/heads/releases"
_IDENTITY = (
    "-c",
    "user.name=github-actions[bot]",
    "-c",
    "user.email=41898282+github-actions[bot]@users.noreply.github.com",
)


class Refusal(Exception):
    pass


def git(*arguments: str) -> str:
    done = subprocess.run(["git", *_IDENTITY, *arguments], capture_output=True, text=True, check=False)
    if done.returncode:
        raise Refusal(f"git {arguments[0]} failed: {done.stderr.strip()}")
    return done.stdout.strip()


def image_name(registry: str, repository: str) -> str:
    if not re.fullmatch(r"[a-z0-9.-]+(:[0-9]+)?", registry):
        raise Refusal("Set the repository variable CONTAINER_REGISTRY to the host name of GitHub's container registry.")
    return f"{registry}/{repository.lower()}"


def next_version() -> str:
    """The package's version, if it is newer than every release of its major version."""
    match = re.search(
        r'^__version__ = "(\d+\.\d+\.\d+)"$', Path("src/deploymark/__init__.py").read_text(), re.MULTILINE
    )
    if not match:
        raise Refusal("Give __version__ in src/deploymark/__init__.py the form 1.2.3.")
    version = match[1]
    for released in re.findall(r"refs/tags/v(\d+\.\d+\.\d+)$", git("ls-remote", "--tags", "origin"), re.MULTILINE):
        if _numbers(released)[0] == _numbers(version)[0] and _numbers(released) >= _numbers(version):
            raise Refusal(f"v{released} is already released. Raise __version__ in src/deploymark/__init__.py.")
    if git("status", "--porcelain", "--untracked-files=no") or _BUILD_EACH_TIME not in Path("action.yml").read_text():
        raise Refusal("Release from an unchanged checkout of main, whose action.yml says image: Dockerfile.")
    return version


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]


def _release_before(major: str) -> list[str]:
    """As a list of parents. A workflow's lockfile refuses a commit that its tag no longer reaches."""
    for ref in (_BRANCH, f"refs/tags/v{major}"):
        if git("ls-remote", "origin", ref):
            git("fetch", "--no-tags", "origin", ref)
            return ["-p", git("rev-parse", "FETCH_HEAD^{commit}")]
    return []


def publish(image: str, version: str, digest: str | None) -> None:
    """With no digest, the Docker action goes on building its image in each job."""
    if digest is not None and not re.fullmatch(r"sha256:[0-9a-f]{64}", digest):
        raise Refusal(
            "The image's digest is missing or malformed, so nothing was tagged. Check the step that pushes it."
        )
    if not Path(_VENDOR).is_dir():
        raise Refusal(f"{_VENDOR} is missing, so nothing was tagged. Run python3 native/vendor.py {_VENDOR} first.")
    action = Path("action.yml")
    if digest:
        action.write_text(action.read_text().replace(_BUILD_EACH_TIME, f"  image: docker://{image}@{digest}\n"))
    git("add", "--force", "--", str(action), _VENDOR, ":(exclude,glob)**/__pycache__/**")
    # github.token may not push a tag whose workflow files differ from the branch's, which may have moved by now.
    git("rm", "-r", "--quiet", "--cached", "--ignore-unmatch", ".github/workflows")
    major = version.partition(".")[0]
    message = ["-m", f"Release v{version}", "-m", "This commit holds all that a job needs to start."]
    commit = git("commit-tree", git("write-tree"), *_release_before(major), "-p", "HEAD", *message)
    refs = [f"{commit}:{_BRANCH}", f"{commit}:refs/tags/v{version}", f"+{commit}:refs/tags/v{major}"]
    git("push", "--atomic", "origin", *refs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stage", choices=["prepare", "publish"])
    parser.add_argument("--registry", required=True)
    parser.add_argument("--repository", required=True)
    parser.add_argument("--digest", default="")
    parser.add_argument("--private-image", action="store_true", help="Runners cannot pull it, so do not name it.")
    arguments = parser.parse_args()
    try:
        image, version = image_name(arguments.registry, arguments.repository), next_version()
        if arguments.stage == "publish":
            publish(image, version, None if arguments.private_image else arguments.digest)
    except Refusal as refusal:
        sys.exit(f"Could not release. {refusal}")
    print(f"image={image}\nversion={version}")


if __name__ == "__main__":
    main()
