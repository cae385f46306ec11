// Makes `dist/`, the package as bundlers get it. `npm pack` runs this, with nothing installed.
//
// Bundlers disagree about workers and about files that code names by URL, but all follow
// `import()`. So here each such file is a module, whose default export holds it.

import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";

const WEIGHTS_URL = /new URL\(\s*"([^"]+\.weights)",\s*import\.meta\.url\s*,?\s*\)/g;
const LAZY_IMPORT = /import\("\.\/([\w-]+\.js)"\)/g;

function write(path, content) {
  mkdirSync(dirname(`dist/${path}`), { recursive: true });
  writeFileSync(`dist/${path}`, content);
}

function writeModule(name, text) {
  write(`files/${name}.js`, `export default ${JSON.stringify(text)};\n`);
}

rmSync("dist", { recursive: true, force: true });

// The worker's built files, which ask the page for one another.
const built = readdirSync("built").filter((name) => /-[0-9a-f]{8}\./.test(name));
for (const name of built) {
  const content = readFileSync(`built/${name}`);
  const code = () =>
    content
      .toString()
      .replace(WEIGHTS_URL, (_, path) => `(() => streamcodecFile("${basename(path)}"))`)
      .replace(LAZY_IMPORT, 'streamcodecFile("$1").then((url) => import(url))');
  writeModule(name, name.endsWith(".js") ? code() : content.toString("base64"));
}

// The sources, with their weights taken from those modules.
const sources = ["codec", "element", "net", "render"].flatMap((folder) =>
  readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
);
for (const path of ["index.js", "element.js", ...sources].filter((name) => name.endsWith(".js"))) {
  const code = readFileSync(path, "utf8").replace(WEIGHTS_URL, (_, file) => {
    const weights = readFileSync(join(dirname(path), file));
    const name = built.find((each) => readFileSync(`built/${each}`).equals(weights));
    if (!name) throw new Error(`built/ lacks ${file}; run \`make web\``);
    return `() => import("${relative(dirname(path), "files").replaceAll("\\", "/")}/${name}.js")`;
  });
  write(path, code);
}

const entries = built.map((name) => `  "${name}": () => import("../files/${name}.js"),\n`);
write(
  "render/spawn.js",
  `import { spawnerOf } from "./bundled.js";

const FILES = {\n${entries.join("")}};

export const spawn = spawnerOf(FILES, "${built.find((name) => name.startsWith("worker-"))}");
export const competesWithDecoder = (url) => url.protocol.startsWith("ws");
`,
);
