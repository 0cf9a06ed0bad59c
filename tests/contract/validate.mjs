// GitHub's own validator. Reads {documents: {uri: text}, action: metadata} on stdin, and prints {uri: [message]}.
import { readFileSync } from "node:fs";

import { registerLogger, validate } from "@actions/languageservice";
import { TextDocument } from "vscode-languageserver-textdocument";

const { documents, action } = JSON.parse(readFileSync(0, "utf8"));

// It only logs its own crashes, and would then report no problem.
const crash = (message) => {
  console.error(message);
  process.exitCode = 1;
};
registerLogger({ error: crash, warn() {}, info() {}, debug() {} });

// Other people's actions are not at hand, so any input passes for those.
const fetchActionMetadata = async ({ name }) => (name === "deploymark" ? action : { name, description: "" });

const problems = {};
for (const [uri, text] of Object.entries(documents)) {
  const found = await validate(TextDocument.create(uri, "yaml", 1, text), { actionsMetadataProvider: { fetchActionMetadata } });
  problems[uri] = found.map((each) => each.message);
}
console.log(JSON.stringify(problems));
