// Requests to the service. Addresses are relative, so that a proxy may serve it under a prefix.

import { endSession } from "./session.js";

/** A `Date` header has only whole seconds, so a smaller difference proves nothing. */
const MAX_CLOCK_ERROR_MILLISECONDS = 3000;

export class Problem extends Error {
  /**
   * @param {number} status 0 if the service did not answer.
   * @param {{ detail: string } & Partial<Schemas["BulkResult"]>} body
   */
  constructor(status, body) {
    super(body.detail);
    this.status = status;
    this.body = body;
  }
}

/**
 * @param {unknown} error
 * @param {number[]} statuses
 */
export function hasStatus(error, ...statuses) {
  return error instanceof Problem && statuses.includes(error.status);
}

/**
 * Whether the service has said no, and so has changed nothing and would say so again.
 * @param {unknown} error
 */
export function isRefusal(error) {
  return error instanceof Problem && error.status >= 400 && error.status < 500 && !hasStatus(error, 401, 408, 429);
}

let page = new AbortController();
let clockError = 0;

/** Drops the queries of the page that was shown. */
export function leavePage() {
  page.abort();
  page = new AbortController();
}

/** By the service's clock, as a phone's may be wrong. */
export function now() {
  return Date.now() - clockError;
}

/**
 * @param {string} route
 * @param {Params} params
 */
function address(route, params) {
  const query = new URLSearchParams();
  let path = route.slice(1);
  for (const [name, value] of Object.entries(params)) {
    if (route.includes(`{${name}}`)) path = path.replace(`{${name}}`, () => encodeURIComponent(String(value)));
    else if (value != null && value !== "") query.set(name, String(value));
  }
  return query.size ? `${path}?${query}` : path;
}

/**
 * Gives the whole answer, so that one which breaks off is an error too.
 * @param {keyof Paths} route
 * @param {Params} params
 * @param {RequestInit} options Without a `signal`, it is dropped when the page is left.
 */
export async function request(route, params = {}, options = {}) {
  // Another origin cannot add this header, so the service takes the cookie only with it.
  const headers = { "x-requested-with": "app", ...options.headers };
  const ask = async () => {
    const response = await fetch(address(route, params), { signal: page.signal, ...options, headers });
    return { response, asked: Date.now(), text: await response.text() };
  };
  const started = Date.now();
  const { response, asked, text } = await ask().catch(() => {
    throw new Problem(0, { detail: "the service does not answer; check the connection" });
  });
  const error = asked - Date.parse(response.headers.get("date") ?? "");
  if (asked - started < 1000 && !Number.isNaN(error)) {
    clockError = Math.abs(error) > MAX_CLOCK_ERROR_MILLISECONDS ? error : 0;
  }
  if (response.ok) return { text, etag: response.headers.get("etag") };
  if (response.status === 401 && route !== "/v1/session") endSession();
  const isProblem = response.headers.get("content-type") === "application/problem+json";
  const fault = new DOMParser().parseFromString(text.includes("faultstring") ? text : "<a/>", "application/xml");
  const detail = fault.querySelector("faultstring")?.textContent;
  // SOAP sends a refusal as a 500. What a proxy answers in the service's place is no answer.
  if (detail) throw new Problem(400, { detail });
  if (isProblem) throw new Problem(response.status, JSON.parse(text));
  const status = response.status >= 500 ? 0 : response.status;
  throw new Problem(status, { detail: `the service does not answer (${response.status} ${response.statusText})` });
}

/**
 * @template {keyof Paths} Path
 * @param {Path} route
 * @param {Params} params
 * @param {RequestInit} [options]
 * @returns {Promise<Answer<Path>>}
 */
export async function get(route, params = {}, options = undefined) {
  return JSON.parse((await request(route, params, options)).text);
}

/**
 * Gives null for what does not exist.
 * @template Found
 * @param {Promise<Found>} asking
 */
export function orNull(asking) {
  return asking.catch((/** @type {unknown} */ error) => (hasStatus(error, 404) ? null : Promise.reject(error)));
}

/**
 * @template {keyof Paths} Path
 * @param {Path} route
 * @param {Params} params
 * @param {RequestInit} [options]
 */
export function find(route, params = {}, options = undefined) {
  return orNull(get(route, params, options));
}

/**
 * For a request that outlives its page.
 * @param {number} seconds
 * @returns {RequestInit}
 */
export function within(seconds) {
  return { signal: AbortSignal.timeout(seconds * 1000) };
}
