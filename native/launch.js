// Finds Python, and hands the step to it. Everything else is deploymark's, as in the Docker action.
"use strict";

const { spawn, spawnSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");

const WINDOWS = process.platform === "win32";
const NAMES = WINDOWS
  ? ["python.exe", "python3.exe"]
  : ["python3", "python", "python3.14", "python3.13", "python3.12", "python3.11"];
const ISOLATED = ["-I", "-X", "utf8"];
const WHICH = "import sys; sys.version_info >= (3, 11) and print(sys.executable)";
const NO_PYTHON =
  "Could not start deploymark: there is no Python 3.11 or newer on PATH or in the runner's tool cache, " +
  "and one in the workspace is never used. Add actions/setup-python before this step, " +
  "or use the Docker action, which brings its own: leave /native out of uses.";

/** PATH's folders, and then the tool cache's, the newest first. */
function* folders() {
  yield* (process.env.PATH ?? "").split(path.delimiter).map((folder) => folder.replace(/^"|"$/g, ""));
  const cache = path.join(process.env.RUNNER_TOOL_CACHE ?? "", "Python");
  const versions = path.isAbsolute(cache) && fs.existsSync(cache) ? fs.readdirSync(cache) : [];
  for (const version of versions.sort((a, b) => b.localeCompare(a, "en", { numeric: true }))) {
    yield path.join(cache, version, process.arch, WINDOWS ? "" : "bin");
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

function findPython() {
  for (const folder of folders()) {
    // The Store's python.exe only offers to install one.
    if (path.basename(folder) === "WindowsApps") continue;
    for (const file of NAMES.map((name) => path.join(folder, name)).filter(isOutsideWorkspace)) {
      // A version manager's shim would obey a file in the workspace, so it is asked elsewhere for the real one.
      const asked = spawnSync(file, [...ISOLATED, "-S", "-c", WHICH], { cwd: os.tmpdir(), timeout: 30_000 });
      const python = asked.status === 0 ? asked.stdout.toString().trim() : "";
      if (isOutsideWorkspace(python)) return python;
    }
  }
  return null;
}

/**
 * @param {string} python
 * @param {string[]} args
 * @returns {Promise<number>} The exit code.
 */
function run(python, args) {
  return new Promise((resolve, reject) => {
    // On Unix a cancel signals node alone. On Windows it reaches Python too, and kill() would end that at once.
    /** @type {NodeJS.Signals[]} */
    const signals = ["SIGINT", WINDOWS ? "SIGBREAK" : "SIGTERM"];
    for (const signal of signals) process.on(signal, () => WINDOWS || child.kill(signal));
    const child = spawn(python, [...ISOLATED, ...args], { stdio: "inherit" });
    child.on("error", reject);
    child.on("exit", (code, signal) => resolve(signal ? 128 + os.constants.signals[signal] : (code ?? 1)));
  });
}

/** @param {"main" | "post"} step */
async function start(step) {
  const python = findPython();
  if (!python) throw new Error(NO_PYTHON);
  let vendor = path.join(__dirname, "vendor");
  // Only a release holds that folder. Any other commit builds its own, once for each job.
  if (!fs.existsSync(vendor)) {
    const commit = require("node:crypto").createHash("sha256").update(__dirname).digest("hex").slice(0, 12);
    vendor = path.join(process.env.RUNNER_TEMP ?? fs.mkdtempSync(path.join(os.tmpdir(), "job-")), `deploymark-${commit}`);
    const code = fs.existsSync(vendor) ? 0 : await run(python, [path.join(__dirname, "vendor.py"), vendor]);
    if (code) return code;
  }
  return run(python, ["-S", path.join(__dirname, "start.py"), step, vendor]);
}

/** @param {"main" | "post"} step */
exports.launch = async (step) => {
  try {
    process.exitCode = await start(step);
  } catch (error) {
    console.log(`::error::${error instanceof Error ? error.message.replace(/\s+/g, " ") : error}`);
    process.exitCode = 1;
  }
};
