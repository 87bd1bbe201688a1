// Copies the libraries that the app loads into app/vendor. With --check, it only compares them.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

const FILES = {
  "preact/preact.js": "preact/dist/preact.mjs",
  "preact/hooks.js": "preact/hooks/dist/hooks.mjs",
  "preact/LICENSE": "preact/LICENSE",
  "zxing/share.js": "zxing-wasm/dist/es/share.js",
  "zxing/full/index.js": "zxing-wasm/dist/es/full/index.js",
  "zxing/full/zxing_full.wasm": "zxing-wasm/dist/full/zxing_full.wasm",
  "zxing/LICENSE": "zxing-wasm/LICENSE",
};

/**
 * A browser knows no package's name, and has no source maps to fetch.
 * @param {Buffer} script
 */
function forBrowser(script) {
  const text = String(script).replace('from"preact"', 'from"./preact.js"');
  return Buffer.from(text.replace(/\/\/# sourceMappingURL=.*\n?/, ""));
}

for (const [name, source] of Object.entries(FILES)) {
  const [path, original] = [`app/vendor/${name}`, readFileSync(`node_modules/${source}`)];
  const bytes = name.endsWith(".js") ? forBrowser(original) : original;
  if (!process.argv.includes("--check")) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, bytes);
  } else if (!existsSync(path) || !bytes.equals(readFileSync(path))) {
    throw new Error(`${path} is not the one that package.json names; run: npm run vendor`);
  }
}
