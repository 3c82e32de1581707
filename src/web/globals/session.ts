import type { Client } from '../../soup/exchange/client.js';
import { clientOf } from '../../soup/session/clients.js';
import type { HttpSession } from '../../soup/session/http-session.js';
import { sharedClient } from '../../soup/session/shared.js';

let chosen: HttpSession | null = null;

/**
 * Sends all that the standard `fetch` and `WebSocket` start from now on through `session`, or the
 * default one for null. Once it is destroyed they fail, until another is chosen.
 */
export function useSession(session: HttpSession | null): void {
  if (session !== null) clientOf(session);
  chosen = session;
}

export const currentClient = (): Client => (chosen ? clientOf(chosen) : sharedClient());
