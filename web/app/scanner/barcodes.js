// Reads barcodes from pictures, and draws them. The library is large, so it is loaded on first use.

import { h } from "../lib/dom.js";

/** @type {Promise<typeof import("../vendor/zxing/full/index.js")> | undefined} */
let loading;

function library() {
  loading ??= import("../vendor/zxing/full/index.js").then((zxing) => {
    /** @param {string} name */
    const locateFile = (name) => new URL(`../vendor/zxing/full/${name}`, import.meta.url).href;
    zxing.prepareZXingModule({ overrides: { locateFile } });
    return zxing;
  });
  return loading;
}

/**
 * What a wedge scanner would type for each barcode in a picture.
 * @param {ImageData} picture
 */
export async function readBarcodes(picture) {
  const found = await (await library()).readBarcodes(picture, { textMode: "Plain", maxNumberOfSymbols: 4 });
  return found.filter((it) => it.isValid).map((it) => it.symbologyIdentifier + it.text);
}

/**
 * @param {string} text
 * @param {"QRCode" | "Code128"} format
 * @returns {Promise<Content>} Nothing, if the text is too long for the format.
 */
export async function drawBarcode(text, format) {
  const { symbol, error } = await (await library()).writeBarcode(text, { format });
  if (error) return null;
  const { data, width } = symbol;
  const [height, margin] = format === "QRCode" ? [symbol.height, 4] : [1, 10];
  const dark = [...data.subarray(0, width * height).keys()].filter((index) => data[index] === 0);
  const d = dark.map((index) => `M${index % width} ${Math.floor(index / width)}h1v1h-1z`).join("");
  const box =
    height === 1 ? [-margin, 0, width + 2 * margin, 1] : [-margin, -margin, width + 2 * margin, height + 2 * margin];
  const shape = { viewBox: box.join(" "), preserveAspectRatio: "none", "shape-rendering": "crispEdges" };
  return h("svg", { ...shape, class: `barcode ${format.toLowerCase()}`, "aria-hidden": "true" }, h("path", { d }));
}
