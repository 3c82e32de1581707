import { clientOf } from '../../soup/http/client/client.js';
import type { HttpClient } from '../../soup/http/client/http-client.js';
import type { ClientState } from '../../soup/http/client/types.js';

let chosen: HttpClient | undefined;

/**
 * Makes the standard `fetch` and `WebSocket` use `session` from now on, or the default session for
 * null. If that session is destroyed, they fail until another is chosen.
 */
export function useSession(session: HttpClient | null): void {
  if (session !== null) clientOf(session);
  chosen = session ?? undefined;
}

export const chosenSession = (): HttpClient | undefined => chosen;
export const chosenClient = (): ClientState | undefined => chosen && clientOf(chosen);
