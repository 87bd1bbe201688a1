// What this browser keeps across a reload. Services behind one proxy share an origin, so each key
// starts with the app's path. It ends its kind with the version of its format.

const PREFIX = `${location.pathname} `;

/**
 * @param {string} key
 * @returns {unknown} Null if there is none.
 */
export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(PREFIX + key) ?? "null");
  } catch {
    return null;
  }
}

/**
 * @param {string} key
 * @param {unknown} value Null forgets it.
 * @returns {boolean} False if the browser has no room, or keeps nothing.
 */
export function keep(key, value) {
  try {
    if (value === null) localStorage.removeItem(PREFIX + key);
    else localStorage.setItem(PREFIX + key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

/**
 * Tells of the keys that start with some text: of each now, and again whenever another tab changes it.
 * @param {string} start
 * @param {(key: string) => void} tell
 */
export function watch(start, tell) {
  /** @param {string | null} key */
  const consider = (key) => key?.startsWith(PREFIX + start) && tell(key.slice(PREFIX.length));
  addEventListener("storage", ({ key }) => consider(key));
  try {
    for (const key of Object.keys(localStorage).sort()) consider(key);
  } catch {
    // It keeps nothing, and `keep` says so.
  }
}
