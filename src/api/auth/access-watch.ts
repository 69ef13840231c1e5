import { Unauthenticated } from "../../net/errors.js";
import type { Actor, Grant } from "../../platform/access/actor.js";
import { audience } from "../../platform/access/audience.js";
import type { ApiServices } from "../services.js";

/** Nothing announces that a token or a session has expired. */
const RECHECK_MS = 30_000;

function keyOf({ role, organisationId, clusterId }: Grant): string {
  return [role, organisationId, clusterId].join();
}

/** Calls `onLost` as soon as a connected caller's credential or one of its roles is gone. */
export function watchAccess(
  { hub, logger }: ApiServices,
  first: Actor,
  authenticate: () => Promise<Actor>,
  onLost: (reason: string) => void,
): () => void {
  let held = first.grants.map(keyOf);

  async function recheck(): Promise<void> {
    try {
      const now = (await authenticate()).grants.map(keyOf);
      if (held.some((grant) => !now.includes(grant))) onLost("a role was revoked or changed");
      held = now;
    } catch (error) {
      if (error instanceof Unauthenticated) onLost(error.message);
      else logger.warn({ err: error }, "could not recheck a socket's credential");
    }
  }

  // One at a time: an older answer that came last would look like the loss of a newer role.
  let lastCheck = Promise.resolve();
  const wake = () => void (lastCheck = lastCheck.then(recheck));
  const timer = setInterval(wake, RECHECK_MS);
  const unwatch = hub.watch([audience.self(first.id)], wake);
  // It may have gone between the first check and the start of the watch.
  wake();
  return () => {
    clearInterval(timer);
    unwatch();
  };
}
