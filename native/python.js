// Finds a Python that is new enough, and is not the workspace's.
"use strict";

const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");

/** @typedef {{file: string, variables: Record<string, string>}} Python The variables are those it needs to start. */

const WINDOWS = process.platform === "win32";
const NAMES = WINDOWS
  ? ["python.exe", "python3.exe"]
  : ["python3", "python", "python3.14", "python3.13", "python3.12", "python3.11"];
const LIBRARY_PATH = process.platform === "darwin" ? "DYLD_LIBRARY_PATH" : "LD_LIBRARY_PATH";
const ISOLATED = ["-I", "-X", "utf8"];
const WHICH = "import sys; sys.version_info >= (3, 11) and print(sys.executable)";
const FIX = "Add actions/setup-python before this step, or use the Docker action: leave /native out of uses.";

/** PATH's folders, and then the tool cache's, the newest first. */
function* folders() {
  yield* (process.env.PATH ?? "").split(path.delimiter).map((folder) => folder.replace(/^"|"$/g, ""));
  const cache = path.join(process.env.RUNNER_TOOL_CACHE ?? "", "Python");
  const versions = path.isAbsolute(cache) && fs.existsSync(cache) ? fs.readdirSync(cache) : [];
  for (const version of versions.sort((a, b) => b.localeCompare(a, "en", { numeric: true }))) {
    yield path.join(cache, version, process.arch, WINDOWS ? "" : "bin");
  }
}

function* candidates() {
  for (const folder of folders()) {
    // The Store's python.exe only offers to install one.
    if (path.basename(folder) === "WindowsApps") continue;
    yield* NAMES.map((name) => path.join(folder, name)).filter(isOutsideWorkspace);
  }
}

/**
 * Whether the file exists outside the checkout, whose contents may be a stranger's. Links are followed.
 * @param {string} file
 */
function isOutsideWorkspace(file) {
  if (!path.isAbsolute(file) || !fs.existsSync(file)) return false;
  const workspace = fs.realpathSync(process.env.GITHUB_WORKSPACE ?? process.cwd());
  return [path.dirname(file), file].every((each) => {
    const way = path.relative(workspace, fs.realpathSync(each));
    return way.split(path.sep)[0] === ".." || path.isAbsolute(way);
  });
}

/**
 * A tool-cache Python looks for its library at a fixed path, which is wrong wherever the cache has been moved.
 * @param {string} file
 * @returns {Record<string, string>[]} The sets of variables to try it with.
 */
function waysToStart(file) {
  const lib = path.join(path.dirname(fs.realpathSync(file)), "..", "lib");
  if (WINDOWS || !isOutsideWorkspace(lib)) return [{}];
  return [{}, { [LIBRARY_PATH]: [lib, process.env[LIBRARY_PATH]].filter(Boolean).join(path.delimiter) }];
}

/**
 * A version manager's shim would obey a file in the workspace, so it is asked elsewhere for the real one.
 * @param {string} file
 * @param {Record<string, string>} variables
 */
function ask(file, variables) {
  const env = { ...process.env, ...variables };
  return spawnSync(file, [...ISOLATED, "-S", "-c", WHICH], { cwd: os.tmpdir(), env, timeout: 30_000 });
}

/** @returns {Python} */
function search() {
  let firstFailure = "";
  for (const candidate of candidates()) {
    let lastWords = "";
    for (const variables of waysToStart(candidate)) {
      const asked = ask(candidate, variables);
      if (asked.status !== 0) {
        lastWords = asked.error?.message ?? (asked.stderr.toString().trim().slice(-300) || "it gives no reason");
        continue;
      }
      const file = asked.stdout.toString().trim();
      if (isOutsideWorkspace(file)) return { file, variables };
      lastWords = "";
      break;
    }
    firstFailure ||= lastWords && `${candidate} was found, but will not start: ${lastWords.replaceAll("##[", "## [")}.`;
  }
  const none =
    "there is no Python 3.11 or newer on PATH or in the runner's tool cache, and one in the workspace is never used.";
  throw new Error(`Could not start deploymark: ${firstFailure || none} ${FIX}`);
}

/**
 * The post step takes the one that its main step found.
 * @param {"main" | "post"} step
 * @returns {Python}
 */
function findPython(step) {
  const saved = step === "post" && process.env.STATE_python ? JSON.parse(process.env.STATE_python) : null;
  if (saved && isOutsideWorkspace(saved.file)) return saved;
  const python = search();
  const stateFile = process.env.GITHUB_STATE;
  if (stateFile && fs.existsSync(stateFile)) fs.appendFileSync(stateFile, `python=${JSON.stringify(python)}${os.EOL}`);
  return python;
}

module.exports = { ISOLATED, WINDOWS, findPython };
