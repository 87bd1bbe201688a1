// Starts the app: finds out who is signed in, and shows the page that the address names.

import { get, Problem } from "./lib/api.js";
import { fill, h } from "./lib/dom.js";
import { here } from "./lib/links.js";
import { session } from "./lib/session.js";
import { render } from "./pages/index.js";
import { heading } from "./parts/layout.js";
import { live } from "./parts/live.js";
import { failure, toasts } from "./parts/notes.js";
import { shell } from "./shell/shell.js";
import { signIn } from "./shell/sign-in.js";

const main = h("main");

function showPage() {
  if (!main.isConnected) return;
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  const page = live(async () => {
    const content = await render(here()).catch((error) => [
      heading("This page cannot be shown"),
      failure(error, showPage),
    ]);
    requestAnimationFrame(() => page.isConnected && announce());
    return content;
  });
  fill(main, page);
  scrollTo(0, 0);
}

/** Tells the tab, the keyboard and a screen reader that the page has changed. */
function announce() {
  const title = main.querySelector("h1");
  document.title = title ? `${title.textContent} · Stockmesh` : "Stockmesh";
  if (document.activeElement instanceof HTMLInputElement) return;
  /** @type {HTMLElement | null} */ (main.querySelector("[autofocus]") ?? title)?.focus({ preventScroll: true });
}

function showSignIn() {
  if (!document.querySelector(".sign-in")) fill(document.body, signIn(start));
}

async function start() {
  try {
    Object.assign(session, await get("/v1/session"));
    fill(document.body, shell(main), toasts);
    showPage();
  } catch (error) {
    if (error instanceof Problem && error.status === 401) showSignIn();
    else fill(document.body, h("main", { class: "sign-in card" }, h("h1", {}, "Stockmesh"), failure(error, start)));
  }
}

addEventListener("hashchange", showPage);
addEventListener("signedout", showSignIn);
start();
