// The one way to stay live. A page is a function of its address. It is worked out again every few
// seconds and after each write, and is shown only once all of its parts have come, so they agree.

import { failure } from "../parts/notes.js";
import { hasStatus, leavePage } from "./api.js";
import { Changes } from "./dom.js";
import { here } from "./links.js";
import { session } from "./session.js";
import { writes } from "./write.js";

const INTERVAL_MILLISECONDS = 3000;
/** A page that is slow to load rests so many times as long. */
const REST_PER_WORK = 5;
/** For so long, a refresh may be under way before the page says that it is old. */
const GRACE_MILLISECONDS = 4000;
const MAX_LOAD_MILLISECONDS = 65_000;

export const shown = {
  /** @type {Content} */
  content: null,
  /** The address that it is for, and the page and thing within that. */
  address: "",
  subject: "",
  /** When it began to load, and whether it should have been renewed since. */
  loadedAt: 0,
  isOld: false,
  changes: new Changes(),
};

/** @typedef {{ render: (visit: Visit) => Content, fail: (visit: Visit, error: unknown) => Content }} Pages */

/**
 * Waits for the promises within some content. One that the service refuses becomes a note in its place.
 * @param {Content} content
 * @returns {Promise<Ready | Children>}
 */
export async function settled(content) {
  if (content instanceof Promise) {
    const kept = await content.catch((error) => (hasStatus(error, 0, 401) ? Promise.reject(error) : failure(error)));
    return settled(/** @type {Content} */ (kept));
  }
  if (Array.isArray(content)) return Promise.all(content.map(settled));
  const props = /** @type {{ children?: Content } | undefined} */ (
    content instanceof Object ? content.props : undefined
  );
  if (props?.children instanceof Object) props.children = await settled(props.children);
  return content;
}

let turn = 0;
let timers = /** @type {number[]} */ ([]);
let [isLoading, isWanted] = [false, false];

/** @type {Pages | null} */
let pages = null;

/** @param {Partial<typeof shown>} news */
function show(news) {
  Object.assign(shown, news);
  shown.changes.tell();
}

async function load() {
  const [own, started, address, visit] = [++turn, Date.now(), location.hash, here()];
  for (const timer of timers) clearTimeout(timer);
  [isLoading, isWanted] = [Boolean(pages), false];
  if (!pages || session.isEnded) {
    isLoading = false;
    return;
  }
  const { render, fail } = pages;
  const subject = `${visit.page}/${visit.id}`;
  const isKept = shown.address === address && shown.loadedAt > 0;
  /** @param {unknown} error */
  const giveUp = (error) => show({ content: fail(visit, error), address, subject, loadedAt: 0, isOld: false });
  const late = () => (isKept ? show({ isOld: true }) : shown.subject !== subject && giveUp(null));
  timers = [setTimeout(late, GRACE_MILLISECONDS), setTimeout(leavePage, MAX_LOAD_MILLISECONDS)];
  try {
    const content = await settled(/** @type {Content} */ (await render(visit)));
    if (own === turn) show({ content, address, subject, loadedAt: started, isOld: false });
  } catch (error) {
    if (own !== turn) return;
    if (isKept && hasStatus(error, 0, 401, 429, 503)) show({ isOld: true });
    else giveUp(error);
  }
  if (own !== turn) return;
  for (const timer of timers) clearTimeout(timer);
  const work = shown.isOld || !shown.loadedAt ? 0 : Date.now() - started;
  const rest = isWanted ? 0 : Math.max(INTERVAL_MILLISECONDS, REST_PER_WORK * work);
  [isLoading, timers] = [false, [setTimeout(() => document.hidden || load(), rest)]];
}

/** Loads the page again: at once, or as soon as the load that is under way has ended. */
function refresh() {
  if (isLoading) isWanted = true;
  else load();
}

/** Drops what is under way, and loads what the address now names. */
export function restart() {
  leavePage();
  const { page, id } = here();
  show(shown.subject === `${page}/${id}` ? {} : { content: null, subject: "", address: "", loadedAt: 0, isOld: false });
  load();
}

/** @param {Pages | null} given Null stops it. */
export function keepLive(given) {
  [pages, shown.subject] = [given, given ? shown.subject : ""];
  restart();
}

addEventListener("hashchange", restart);
addEventListener("online", restart);
writes.listen(refresh);
document.addEventListener("visibilitychange", () => {
  if (document.hidden) return;
  show({ isOld: shown.loadedAt > 0 && Date.now() > shown.loadedAt + INTERVAL_MILLISECONDS + GRACE_MILLISECONDS });
  refresh();
});
