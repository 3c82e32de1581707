import { clientOf } from '../../soup/core/client.js';
import type { HttpClient } from '../../soup/core/http-client.js';
import type { ClientState } from '../../soup/core/types.js';

let chosen: HttpClient | null = null;

/**
 * Makes the standard `fetch` and `WebSocket` use `session` from now on, or the default session for
 * null. If that session is destroyed, they fail until another is chosen.
 */
export function useSession(session: HttpClient | null): void {
  if (session !== null) clientOf(session);
  chosen = session;
}

export const chosenClient = (): ClientState | null => chosen && clientOf(chosen);
