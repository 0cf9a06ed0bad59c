"use strict";

// The same test as in src/deploymark/post.py, so that a post step with nothing to do starts no Python.
const finish = process.env.STATE_finish;
if (finish && !(finish === "on_failure" && process.env.INPUT_JOB_STATUS === "success")) {
  require("./launch.js").launch("post");
}
