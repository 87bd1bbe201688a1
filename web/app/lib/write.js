// The one way to write. Each action has a key, and keeps it until the service has answered. So pressing
// again after a lost answer does nothing twice, even if the form has been changed or opened anew.

import { hasStatus, isRefusal, Problem, request, within } from "./api.js";
import { Changes } from "./dom.js";
import { here } from "./links.js";
import { userName } from "./session.js";

const MAX_WAIT_SECONDS = 30;
const MAX_UPLOAD_SECONDS = 900;
/** The same action later than this is meant as a new one. */
const MAX_RETRY_MILLISECONDS = 10 * 60_000;

/** @typedef {{ body: BodyInit | undefined, headers: Record<string, string> }} Sent */

/** @type {Map<string, { key: string, tries: Sent[], at: number, dialog: Element | null }>} */
const unanswered = new Map();

/** Tells of each write, whatever became of it. */
export const writes = new Changes();

/** The action is that of an earlier try, which may not be what its user now means. */
export class DoneAlready extends Error {}

const NOT_SAVED = "your earlier try did arrive, and stands; what you changed since was not saved";
const NOT_A_SECOND = "this was taken as your try that got no answer, so it is done once. For a second one, do it again";

/** `randomUUID` is only for pages that came by HTTPS. */
export function newKey() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

/** @param {unknown} error */
function isOthersKey(error) {
  return hasStatus(error, 422) && String(error).includes("Idempotency-Key");
}

/**
 * @param {unknown} body A file or a text goes as it is, and anything else as JSON.
 * @param {Record<string, string>} headers
 * @returns {Sent}
 */
export function encoded(body, headers = {}) {
  // A browser takes a file's type from its name, and the service tells it better from its bytes.
  if (body instanceof Blob) return { body, headers: { "content-type": "application/octet-stream", ...headers } };
  const [text, type] = typeof body === "string" ? [body, "xml"] : [JSON.stringify(body), "json"];
  return { body: text, headers: { "content-type": `application/${type}`, ...headers } };
}

/**
 * @template {keyof Paths} Path
 * @template {"post" | "put" | "delete"} Method
 * @param {Method} method
 * @param {Path} route
 * @param {Params} params
 * @param {unknown} [body]
 * @param {Record<string, string>} [headers]
 * @returns {Promise<Answer<Path, Method>>}
 */
export async function send(method, route, params = {}, body = undefined, headers = undefined) {
  const name = JSON.stringify([userName(), here().id, method, route, params]);
  const earlier = unanswered.get(name);
  const isRetry = earlier && Date.now() < earlier.at + MAX_RETRY_MILLISECONDS;
  const dialog = document.querySelector("dialog[open]");
  const action = isRetry ? earlier : { key: newKey(), tries: [], at: Date.now(), dialog };
  /** @param {Sent} sent */
  const attempt = ({ body, headers }) =>
    request(route, params, {
      ...within(body instanceof Blob ? MAX_UPLOAD_SECONDS : MAX_WAIT_SECONDS),
      method: method.toUpperCase(),
      headers: { "idempotency-key": action.key, ...headers },
      body,
    });
  const sent = encoded(body, headers);

  /** One of the earlier tries has the key. If that was refused, this one is free to be made. */
  async function settle() {
    for (const other of action.tries.slice(0, -1)) {
      const error = await attempt(other).then(() => new DoneAlready(NOT_SAVED), Object);
      if (!isRefusal(error)) throw error;
    }
    [action.key, action.tries] = [newKey(), [sent]];
    return attempt(sent);
  }

  action.tries.push(sent);
  unanswered.set(name, action);
  try {
    const { text } = await attempt(sent).catch((error) => (isOthersKey(error) ? settle() : Promise.reject(error)));
    unanswered.delete(name);
    if (method === "post" && action.dialog !== dialog && action.tries.length > 1) throw new DoneAlready(NOT_A_SECOND);
    return /^[[{]/.test(text) ? JSON.parse(text) : /** @type {Answer<Path, Method>} */ (undefined);
  } catch (error) {
    if (error instanceof DoneAlready || isRefusal(error)) unanswered.delete(name);
    if (!hasStatus(error, 0, 503)) throw error;
    const detail = "no answer came, so this may or may not have been done. Try again: it will not be done twice";
    throw new Problem(0, { detail });
  } finally {
    writes.tell();
  }
}

/**
 * A bulk write's answer has the same fields when every row was refused.
 * @param {Promise<Schemas["BulkResult"]>} sending
 * @returns {Promise<Schemas["BulkResult"]>}
 */
export function rowByRow(sending) {
  return sending.catch((error) => {
    if (error instanceof Problem && error.body.rejected) return { accepted: 0, rejected: [], ...error.body };
    throw error;
  });
}
