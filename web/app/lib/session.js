// Who is signed in. It only decides what is offered: the service checks every request.

const ROLES = ["viewer", "staff", "admin"];

/** @type {Schemas["Session"]} */
export const session = { name: null, role: "viewer" };

/** @param {"staff" | "admin"} role */
export function may(role) {
  return ROLES.indexOf(session.role) >= ROLES.indexOf(role);
}
