// Scanning with a phone's camera.

import { h, useEffect, useRef, useState } from "../lib/dom.js";
import { closeDialog, showDialog } from "../parts/dialog.js";
import { failure } from "../parts/notes.js";
import { readBarcodes } from "./barcodes.js";
import { hasReceiver, routeScan } from "./route.js";

const FRAME_MILLISECONDS = 150;
/** A code counts again only after it has been out of sight for so long. */
const MIN_ABSENCE_MILLISECONDS = 2000;

/** @type {Record<string, string>} */
const CAUSES = {
  NotAllowedError: "this browser has not been allowed to use the camera",
  NotFoundError: "this device has no camera",
  NotReadableError: "another app is using the camera",
};

/**
 * @param {HTMLVideoElement} video
 * @param {AbortSignal} end
 */
async function watch(video, end) {
  if (!navigator.mediaDevices) throw new Error("a browser lends its camera only to a page that came by HTTPS");
  const wanted = { facingMode: "environment", width: { ideal: 1280 } };
  const stream = await navigator.mediaDevices.getUserMedia({ video: wanted });
  /** @type {Map<string, number>} */
  const lastSeen = new Map();
  try {
    video.srcObject = stream;
    await video.play();
    const [width, height] = [video.videoWidth, video.videoHeight];
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    const frame = canvas.getContext("2d", { willReadFrequently: true });
    while (frame && !end.aborted) {
      frame.drawImage(video, 0, 0);
      const inSight = Date.now();
      for (const text of await readBarcodes(frame.getImageData(0, 0, width, height))) {
        const isNew = inSight - (lastSeen.get(text) ?? 0) > MIN_ABSENCE_MILLISECONDS;
        lastSeen.set(text, Date.now());
        if (!isNew || end.aborted) continue;
        // With no list to add to, the code opens its page.
        if (!hasReceiver()) closeDialog();
        routeScan(text);
      }
      await new Promise((wake) => setTimeout(wake, FRAME_MILLISECONDS));
    }
  } finally {
    for (const track of stream.getTracks()) track.stop();
  }
}

function Camera() {
  const [video, [error, setError]] = [useRef(/** @type {HTMLVideoElement | null} */ (null)), useState("")];
  useEffect(() => {
    const end = new AbortController();
    if (video.current) watch(video.current, end.signal).catch((it) => setError(CAUSES[it.name] ?? it.message));
    return () => end.abort();
  }, []);
  return h(
    "div",
    { class: "fields" },
    error
      ? failure(error)
      : h("video", { ref: video, muted: true, playsinline: true, "aria-label": "The camera’s view" }),
    h("div", { class: "actions" }, h("button", { type: "button", onclick: closeDialog }, "Done")),
  );
}

export function openCamera() {
  showDialog({ title: "Hold a barcode in view", content: h(Camera, {}) });
}
