"""How each tool writes a preview, and a deploy of a long-lived branch."""

from dataclasses import dataclass

DASH = "\N{EN DASH}"


@dataclass(frozen=True)
class Maker:
    tool: str  # "ours" runs the product, and "job" is a job's `environment:` key.
    environment: str  # With {project}, {staging}, {branch} and {number}.
    ref: str = "sha"  # Or branch, or merge.
    event: str = "pull_request"  # Or push, or status.
    transient: bool = False

    def ref_of(self, branch, sha, pull):
        if self.ref == "merge":
            return f"refs/pull/{pull.number}/merge"
        # The API knows no fork's branch. Actions itself may write one.
        is_known = not branch.fork or self.tool == "job"
        return branch.name if self.ref == "branch" and is_known else sha


PREVIEWS = {
    "ours, in pr-N": Maker("ours", "pr-{number}", transient=True),
    "ours, in a shared environment": Maker("ours", "Preview", transient=True),
    "ours, in staging": Maker("ours", "{staging}", transient=True),
    "ours, by number": Maker("ours", "{project}-{number}", transient=True),
    "ours, on a push": Maker("ours", "Preview", "branch", "push"),
    "ours, transient on a push": Maker("ours", "review/{branch}", "branch", "push", transient=True),
    "ours, on a commit status": Maker("ours", "Preview", "sha", "status", transient=True),
    "Vercel": Maker("vercel", "Preview", event="push"),
    "Vercel, one of several projects": Maker("vercel", f"Preview {DASH} {{project}}", event="push"),
    "Cloudflare": Maker("cloudflare", "{project} (Preview)", "branch"),
    "Cloudflare, plain": Maker("cloudflare", "preview", "branch", "push"),
    "Railway": Maker("railway", "{project} / {project}-pr-{number}"),
    "Netlify": Maker("netlify", "pull request"),
    "chrnorm v1": Maker("chrnorm", "review/{branch}", "branch", transient=True),
    "bobheadxi, by branch": Maker("bobheadxi", "review", "branch", transient=True),
    "bobheadxi, by commit": Maker("bobheadxi", "{project}-{number}", transient=True),
    "bobheadxi, by merge ref": Maker("bobheadxi", "Preview", "merge", transient=True),
    "bobheadxi, named for the branch": Maker("bobheadxi", "app-{branch}", "branch", "push", transient=True),
    "a job, by number": Maker("job", "preview-{number}", "branch"),
    "a job, in pr-N": Maker("job", "pr-{number}", "branch"),
    "a job, in a shared environment": Maker("job", "preview", "branch"),
}
PRODUCTION = {
    "ours": Maker("ours", "production"),
    "ours, by another name": Maker("ours", "{project}-prod"),
    "Vercel": Maker("vercel", "Production"),
    "Vercel, one of several projects": Maker("vercel", f"Production {DASH} {{project}}"),
    "Cloudflare": Maker("cloudflare", "{project} (Production)", "branch"),
    "Railway": Maker("railway", "{project} / production"),
    "Netlify": Maker("netlify", "production"),
    "Argo CD": Maker("argo", "production"),
    "chrnorm v1": Maker("chrnorm", "production", "branch", transient=True),
    "Pages": Maker("pages", "github-pages", "branch"),
    "a job": Maker("job", "production", "branch"),
}
# Those of any other site, whose environment is named by chance.
SITES = {
    "ours": Maker("ours", ""),
    "Railway": Maker("railway", ""),
    "Argo CD": Maker("argo", ""),
    "Cloudflare": Maker("cloudflare", "", "branch"),
    "chrnorm v1": Maker("chrnorm", "", "branch", transient=True),
    "bobheadxi": Maker("bobheadxi", "", transient=True),
    "a job": Maker("job", "", "branch"),
}
