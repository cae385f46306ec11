// The weights here are links to the Python package's, and npm packs no links. So `npm pack` runs
// this with "copy" to put the files in their place, and with "link" to put the links back.

import { copyFileSync, lstatSync, readdirSync, renameSync } from "node:fs";

const ASIDE = ".link"; // the suffix of a link while a copy stands in for it

for (const name of readdirSync("codec", { recursive: true })) {
  const path = `codec/${name}`;
  if (process.argv[2] === "link" && name.endsWith(ASIDE)) {
    renameSync(path, path.slice(0, -ASIDE.length));
  } else if (process.argv[2] === "copy" && name.endsWith(".weights")) {
    if (lstatSync(path).isSymbolicLink()) renameSync(path, path + ASIDE);
    copyFileSync(path + ASIDE, path);
  }
}
