// Requests to the service. Addresses are relative, so that a proxy may serve it under a prefix.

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
 * @param {string} route
 * @param {Params} params
 */
function address(route, params) {
  const query = new URLSearchParams();
  let path = route.slice(1);
  for (const [name, value] of Object.entries(params)) {
    if (route.includes(`{${name}}`)) path = path.replace(`{${name}}`, encodeURIComponent(String(value)));
    else if (value != null && value !== "") query.set(name, String(value));
  }
  return query.size ? `${path}?${query}` : path;
}

/**
 * @param {keyof Paths} route
 * @param {Params} params
 * @param {RequestInit} options
 */
export async function request(route, params = {}, options = {}) {
  // Another origin cannot add this header, so the service takes the cookie only with it.
  const headers = { "x-requested-with": "app", ...options.headers };
  const response = await fetch(address(route, params), { ...options, headers }).catch(() => {
    throw new Problem(0, { detail: "the service does not answer; check the connection" });
  });
  if (response.ok) return response;
  if (response.status === 401 && route !== "/v1/session") dispatchEvent(new Event("signedout"));
  const fallback = { detail: `the service answered ${response.status} ${response.statusText}` };
  throw new Problem(response.status, await response.json().catch(() => fallback));
}

/**
 * @template {keyof Paths} Path
 * @param {Path} route
 * @param {Params} params
 * @returns {Promise<Answer<Path>>}
 */
export async function get(route, params = {}) {
  return (await request(route, params)).json();
}

/**
 * Gives null for what does not exist.
 * @template {keyof Paths} Path
 * @param {Path} route
 * @param {Params} params
 */
export async function find(route, params = {}) {
  return get(route, params).catch((error) => {
    if (error instanceof Problem && error.status === 404) return null;
    throw error;
  });
}

/**
 * @template {keyof Paths} Path
 * @template {"post" | "put" | "delete"} Method
 * @param {Method} method
 * @param {Path} route
 * @param {Params} params
 * @param {unknown} [body] A file goes as it is, and anything else as JSON.
 * @param {Record<string, string>} headers
 * @returns {Promise<Answer<Path, Method>>}
 */
export async function send(method, route, params = {}, body = undefined, headers = {}) {
  // A browser takes a file's type from its name, and the service tells it better from its bytes.
  const type = body instanceof Blob ? "application/octet-stream" : "application/json";
  const response = await request(route, params, {
    method: method.toUpperCase(),
    headers: { "content-type": type, ...headers },
    body: body instanceof Blob ? body : JSON.stringify(body),
  });
  return JSON.parse((await response.text()) || "null");
}

/**
 * A bulk write, whose answer has the same fields when every row was refused.
 * @param {"/v1/products" | "/v1/items" | "/v1/reads" | "/v1/departures" | `/v1/stocktakes/{id}/${"reads" | "expected"}`} route
 * @param {Params} params
 * @param {unknown} body
 * @returns {Promise<Schemas["BulkResult"]>}
 */
export async function sendRows(route, params, body) {
  return send("post", route, params, body).catch((error) => {
    if (error instanceof Problem && error.body.rejected) return { accepted: 0, rejected: [], ...error.body };
    throw error;
  });
}

/** `randomUUID` is only for pages that came by HTTPS. */
function newKey() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

/**
 * Posts one action. After a lost answer its key stays, so that pressing again does nothing twice.
 * @template {keyof Paths} Path
 * @param {Path} route
 */
export function postOnce(route) {
  let key = newKey();
  return (/** @type {object} */ body) =>
    send("post", route, {}, body, { "idempotency-key": key }).catch((/** @type {unknown} */ error) => {
      if (error instanceof Problem && error.status >= 400 && error.status < 500) key = newKey();
      throw error;
    });
}
