// Starts the app: finds out who is signed in, and shows the page that the address names.

import { h, render, useChanges } from "./lib/dom.js";
import { session } from "./lib/session.js";
import { button } from "./parts/button.js";
import { failure } from "./parts/notes.js";
import { startScanner } from "./scanner/route.js";
import { Dialogs, Toasts } from "./shell/overlays.js";
import { Shell } from "./shell/shell.js";
import { learnSession, signIn } from "./shell/sign-in.js";

function App() {
  useChanges(session.changes);
  const { user, isEnded, error } = session;
  const trouble = () => [h("h1", {}, "Stockmesh"), failure(error), button("Try again", learnSession)];
  return [
    // It stays while its user signs in again, so that scans still have somewhere to go.
    user && h(Shell, { key: user.name, isHidden: isEnded }),
    isEnded ? signIn() : !user && error != null && h("main", { class: "sign-in card" }, trouble()),
    user && !isEnded && h(Dialogs, {}),
    h(Toasts, {}),
  ];
}

render(h(App, {}), document.body);
startScanner();
learnSession();
// A browser has service workers only for HTTPS and for this machine.
navigator.serviceWorker?.register("service-worker.js").catch(() => {});
