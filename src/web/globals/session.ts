import { clientOf } from '../../soup/core/client.js';
import type { HttpClient } from '../../soup/core/http-client.js';
import type { ClientState } from '../../soup/core/types.js';

let chosen: HttpClient | null = null;

/**
 * Sends all that the standard `fetch` and `WebSocket` start from now on through `session`, or the
 * default one for null. Once it is destroyed they fail, until another is chosen.
 */
export function useSession(session: HttpClient | null): void {
  if (session !== null) clientOf(session);
  chosen = session;
}

export const chosenClient = (): ClientState | null => chosen && clientOf(chosen);
