// Makes `built/` from the sources. With "check" it only fails if that folder is out of date.
//
// The element, the viewer and the reader become one file each. The worker becomes one file and a few for each
// model. All but the element have their hash in their name, so they can be cached for good.

import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { rollup } from "rollup";
import { minify } from "terser";

const FOLDER = "built";
const FILE_URL = /new URL\("([^"]+)", import\.meta\.url\)/g;
const LETTERS = "etsirnaohlcdufpgmwybvxkzjq";
const MEMBER = /^ {2}(?:async |get )?\*?(\w+)(?:\(.*\) \{| = .*|;)$/gm;
const STRING = /"\w+"/g;
const COMMENT = /\/\*.*?\*\//gs;
const CALLED_BY_BROWSER = ["connectedCallback", "disconnectedCallback", "attributeChangedCallback"];
const THROW = /throw new \w+Error\(.*?\);$/gms;
const STYLE_SHEET = /`\s+:host[^`]*`/g;

/** Gives each file that a module names by its URL a place beside the built code. */
function filesByUrl(known = {}) {
  return {
    name: "files-by-url",
    transform(code, id) {
      return code.replace(FILE_URL, (_, path) => {
        const name = basename(path);
        const emit = () => {
          const source = readFileSync(resolve(dirname(id), path));
          return `import.meta.ROLLUP_FILE_URL_${this.emitFile({ type: "asset", name, source })}`;
        };
        return name in known ? `new URL("./${known[name]}", import.meta.url)` : emit();
      });
    },
    resolveFileUrl: ({ fileName }) => `new URL("./${fileName}", import.meta.url)`,
  };
}

/** Points a lazy import at a file that was built by itself. */
function separateBundles(known = {}) {
  return {
    name: "separate-bundles",
    resolveDynamicImport(path) {
      const name = known[basename(String(path))];
      return name ? { id: `./${name}`, external: "absolute" } : null;
    },
  };
}

/** Asks for all that a lazy module imports together with it, which saves a round trip. */
const preloadImports = {
  name: "preload-imports",
  renderDynamicImport({ chunk, getTargetChunkImports }) {
    const others = (getTargetChunkImports() ?? [])
      .map(({ fileName }) => fileName)
      .filter((name) => name !== chunk.fileName && !name.startsWith("worker-"));
    const early = others.map((name) => `import("./${name}").catch(() => {}), `);
    return others.length ? { left: `(${early.join("")}import(`, right: "))" } : null;
  },
};

/** The page reads a header only to paint early, and leaves it to the worker to name any fault. */
const withoutHeaderMessages = {
  name: "without-header-messages",
  transform: (code, id) =>
    /container.(header|legend)\.js$/.test(id) ? code.replace(THROW, "throw new Error();") : null,
};

/** @param {string[]} [interfaces] code that shares objects with this; then members are renamed */
const minified = (interfaces) => ({
  name: "minified",
  async renderChunk(code) {
    // These give the fewest bytes after gzip.
    const shapes = { sequences: false, hoist_funs: true, keep_fargs: false, unsafe_arrows: true };
    const compress = { passes: 3, pure_getters: true, ...shapes };
    const format = { comments: false };
    const brief = code.replace(STYLE_SHEET, (css) => css.replace(/\s*([{}:;,`])\s*/g, "$1"));
    const mangle = interfaces ? { properties: { regex: ownMembers(code, interfaces) } } : {};
    const small = (await minify(brief, { module: true, ecma: 2020, compress, mangle, format }))
      .code;
    return repetitive(small, this.parse(small));
  },
});

/**
 * Matches the members of classes whose names no other code knows, and which no string holds.
 * Terser spares the browser's own names.
 */
function ownMembers(code, interfaces) {
  const outside = [...interfaces, ...code.match(STRING)].join(" ").replace(COMMENT, "");
  const known = new Set([...outside.match(/\w+/g), ...CALLED_BY_BROWSER]);
  const members = [...code.matchAll(MEMBER)].map(([, name]) => name);
  return new RegExp(`^(${members.filter((name) => !known.has(name)).join("|")})$`);
}

/**
 * Make minified code repeat itself, which gzip likes: every class takes its private names from the
 * start of one alphabet, the most used first, and all variables are declared with `let`.
 */
function repetitive(code, tree) {
  const edits = [];
  const visit = (node, uses) => {
    const own = node.type === "ClassBody" && !uses ? [] : null;
    if (node.type === "PrivateIdentifier") uses.push(node);
    if (node.kind === "const") edits.push([node.start, node.start + "const".length, "let"]);
    for (const child of Object.values(node).flat()) if (child?.type) visit(child, uses ?? own);
    const count = (name) => own.filter((use) => use.name === name).length;
    const names = [...new Set(own?.map(({ name }) => name))].sort((a, b) => count(b) - count(a));
    for (const { start, end, name } of own ?? []) {
      edits.push([start, end, `#${LETTERS[names.indexOf(name)] ?? `_${names.indexOf(name)}`}`]);
    }
  };
  visit(tree, null);
  edits.sort(([a], [b]) => b - a);
  return edits.reduce(
    (text, [start, end, by]) => text.slice(0, start) + by + text.slice(end),
    code,
  );
}

/** A file is called after its module, or after that one's folder if the module is an index. */
function chunkName({ name, facadeModuleId, moduleIds }) {
  const folder = basename(dirname(facadeModuleId ?? moduleIds.at(-1)));
  return `${name.startsWith("index") ? folder : name}-[hash:8].js`;
}

async function build(input, entryFileNames, { known, interfaces, plugins = [], ...layout }) {
  const bundle = await rollup({
    input,
    plugins: [
      ...plugins,
      filesByUrl(known),
      separateBundles(known),
      preloadImports,
      minified(interfaces),
    ],
    preserveEntrySignatures: "allow-extension",
    onwarn(warning) {
      throw new Error(warning.message);
    },
  });
  const { output } = await bundle.generate({
    entryFileNames,
    chunkFileNames: chunkName,
    assetFileNames: "[name]-[hash:8][extname]",
    hashCharacters: "hex",
    ...layout,
  });
  return output.map((file) => [file.fileName, Buffer.from(file.code ?? file.source)]);
}

// Each file that is fetched beside another needs a connection, and so a round trip more. So what
// nearly every mode needs goes with the worker, and what cutset mode's models share with its walk.
const manualChunks = {
  worker: [
    "render/worker.js",
    ...["hashing", "logistic", "weights"].map((name) => `codec/entropy/${name}.js`),
    ...["assembler", "heap", "vectors"].map((name) => `codec/simd/${name}.js`),
  ],
  coders: ["coders", "models/line-bits", "models/sections", "models/trained"].map(
    (name) => `codec/modes/cutset/${name}.js`,
  ),
};
const worker = await build("render/worker.js", "worker-[hash:8].js", { manualChunks });
// As chunks these would import the element, whose name has no hash and whose content changes.
const known = { "worker.js": worker[0][0] };
const lazy = [];
for (const path of ["net/book.js", "element/pointing.js", "element/printing.js"]) {
  const built = await build(path, "[name]-[hash:8].js", {});
  known[basename(path)] = built[0][0];
  lazy.push(...built);
}
// The element talks to the page, the worker, the server and its lazy files.
const interfaces = [
  ...["types/element.d.ts", "types/decoder.d.ts", "render/types.d.ts", "net/replies.js"].map(
    (path) => readFileSync(path),
  ),
  ...lazy.map(([, content]) => content),
];
const files = new Map([
  ...worker,
  ...lazy,
  ...(await build("element.js", "element.js", {
    known,
    interfaces,
    plugins: [withoutHeaderMessages],
  })),
  ...(await build("viewer/main.js", "viewer.js", { known })),
  // The reader always needs the code for books, and must get over a drop at any moment.
  ...(await build("reader/main.js", "reader.js", {
    known: { "worker.js": known["worker.js"] },
    inlineDynamicImports: true,
  })),
]);

if (process.argv[2] === "check") {
  const there = readdirSync(FOLDER);
  const isCurrent = (name) => files.get(name)?.equals(readFileSync(`${FOLDER}/${name}`));
  if (there.length !== files.size || !there.every(isCurrent)) {
    console.error(`client/web/${FOLDER} is out of date; run \`make web\` and commit the result`);
    process.exitCode = 1;
  }
} else {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER);
  for (const [name, content] of files) writeFileSync(`${FOLDER}/${name}`, content);
}
