// Who is signed in. It only decides what is offered: the service checks every request.

import { Changes } from "./dom.js";

const ROLES = ["viewer", "staff", "admin"];

export const session = {
  /** @type {Schemas["Session"] | null} */
  user: null,
  /** Whether someone has to sign in. */
  isEnded: false,
  /** @type {unknown} Why the service could not be asked. */
  error: null,
  changes: new Changes(),
};

/** @param {"staff" | "admin"} role */
export function may(role) {
  return ROLES.indexOf(session.user?.role ?? "") >= ROLES.indexOf(role);
}

/** Empty while there are no tokens. */
export function userName() {
  return session.user?.name ?? "";
}

export function endSession() {
  session.isEnded = true;
  session.changes.tell();
}
