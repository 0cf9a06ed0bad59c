// Finds Python, and hands the step to it. Everything else is deploymark's, as in the Docker action.
"use strict";

const { spawn } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");

const { ISOLATED, WINDOWS, findPython } = require("./python.js");

/** @typedef {import("./python.js").Python} Python */

/**
 * @param {Python} python
 * @param {string[]} args
 * @returns {Promise<number>} The exit code.
 */
function run(python, args) {
  return new Promise((resolve, reject) => {
    // On Unix a cancel signals node alone. On Windows it reaches Python too, and kill() would end that at once.
    /** @type {NodeJS.Signals[]} */
    const signals = ["SIGINT", WINDOWS ? "SIGBREAK" : "SIGTERM"];
    for (const signal of signals) process.on(signal, () => WINDOWS || child.kill(signal));
    const env = { ...process.env, ...python.variables };
    const child = spawn(python.file, [...ISOLATED, ...args], { stdio: "inherit", env });
    child.on("error", reject);
    child.on("exit", (code, signal) => resolve(signal ? 128 + os.constants.signals[signal] : (code ?? 1)));
  });
}

/**
 * A release holds no bytecode. While the job's first step compiles deploymark, a second core compiles the libraries.
 * @param {Python} python
 * @param {string} vendor
 */
function compileAhead(python, vendor) {
  if (os.availableParallelism() < 2 || fs.existsSync(path.join(vendor, "requests", "__pycache__"))) return;
  const args = [...ISOLATED, "-S", path.join(__dirname, "compile_ahead.py"), vendor];
  const env = { ...process.env, ...python.variables };
  const child = spawn(python.file, args, { stdio: "ignore", env });
  child.on("error", () => {}); // The step then compiles them itself.
  child.unref();
}

/** Only a release holds the dependencies. Any other commit builds its own, once for each job. */
function vendorFolder() {
  const released = path.join(__dirname, "vendor");
  if (fs.existsSync(released)) return released;
  const commit = require("node:crypto").createHash("sha256").update(__dirname).digest("hex").slice(0, 12);
  const temp = process.env.RUNNER_TEMP ?? fs.mkdtempSync(path.join(os.tmpdir(), "job-"));
  return path.join(temp, `deploymark-${commit}`);
}

/** @param {"main" | "post"} step */
async function start(step) {
  const python = findPython(step);
  const vendor = vendorFolder();
  if (!fs.existsSync(vendor)) {
    const code = await run(python, [path.join(__dirname, "vendor.py"), vendor]);
    if (code) return code;
  }
  compileAhead(python, vendor);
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
