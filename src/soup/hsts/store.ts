// libsoup's HSTSEnforcerDB, made to say when it fails. It neither waits for another process's
// lock nor reports an error: it logs a warning, and goes on as if all were stored.

import type SoupTypes from '@girs/soup-3.0';
import { GLib } from '../../base/libraries.js';
import { toNumber } from '../../runtime/numbers.js';
import { Soup } from '../library.js';
import { unusable } from './file.js';

/**
 * A write holds the lock for well under a millisecond, unless its process is itself kept waiting.
 */
const LOCK_WAIT_MS = 3000;
const LONGEST_PAUSE_MS = 2;
/**
 * SQLite's messages are not translated. Of two processes that make a new file, one finds the table
 * there.
 */
const TRANSIENT_FAILURE = /locked|busy|already exists/;

/** Runs `work`, and gives the most telling warning that libsoup would have logged meanwhile. */
function warningOf(work: () => void): string | null {
  let last: string | null = null;
  const handler = GLib.log_set_handler(
    'libsoup',
    GLib.LogLevelFlags.LEVEL_WARNING,
    (_domain, _level, message) => {
      // After any failure libsoup tries to make the table, and fails again for what that lock has
      // caused.
      if (!last?.includes('locked')) last = message;
    },
  );
  try {
    work();
  } finally {
    GLib.log_remove_handler('libsoup', handler);
  }
  return last;
}

const now = (): number => toNumber(GLib.get_monotonic_time()) / 1000;

/** Repeats `attempt` while another process is in the way. Gives the warning that it ended with. */
function persist(lockWait: number, attempt: () => string | null): string | null {
  for (const deadline = now() + lockWait; ;) {
    const warning = attempt();
    if (warning === null || !TRANSIENT_FAILURE.test(warning) || now() >= deadline) return warning;
    GLib.usleep(Math.ceil(Math.random() * LONGEST_PAUSE_MS * 1000));
  }
}

export class Store {
  readonly native: SoupTypes.HSTSEnforcerDB;
  readonly #path: string;
  /** Names for which libsoup's table is ahead of the file. */
  readonly #unwritten = new Set<string>();
  #lockWait = LOCK_WAIT_MS;

  /** Has libsoup read the file. */
  constructor(path: string) {
    let native: SoupTypes.HSTSEnforcerDB | undefined;
    const warning = persist(LOCK_WAIT_MS, () => {
      const failure = warningOf(() => {
        native = new Soup.HSTSEnforcerDB({ filename: path });
      });
      // libsoup writes each row back as it reads it. If only that has failed, nothing is lost.
      return failure !== null &&
        (/malformed/.test(failure) || native?.get_domains(false).length === 0)
        ? failure
        : null;
    });
    if (warning !== null) throw unusable(path, warning);
    this.native = native as SoupTypes.HSTSEnforcerDB;
    this.#path = path;
  }

  /** Stores the policy of `name`, or that it has none. Throws `storage` if it cannot. */
  write(name: string, policy: SoupTypes.HSTSPolicy | null): void {
    const warning = persist(this.#lockWait, () => {
      const failure = warningOf(() => this.#send(name, policy));
      if (failure === null) this.#unwritten.delete(name);
      else this.#unwritten.add(name);
      return failure;
    });
    // A lock that stays must not hold up the main loop again with every reply.
    this.#lockWait = warning === null ? LOCK_WAIT_MS : 0;
    if (warning !== null) throw unusable(this.#path, warning);
  }

  /** libsoup writes only what differs from its table. */
  #send(name: string, policy: SoupTypes.HSTSPolicy | null): void {
    const isAhead = this.#unwritten.has(name);
    if (policy) {
      this.native.set_policy(policy);
      if (isAhead) this.native.emit('changed', policy, policy);
    } else {
      if (isAhead) this.native.set_policy(Soup.HSTSPolicy.new(name, 1, false));
      this.native.set_policy(Soup.HSTSPolicy.new(name, 0, false));
    }
  }
}
