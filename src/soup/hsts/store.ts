// Wraps libsoup's HSTSEnforcerDB so that its failures are reported. libsoup neither waits for
// another process's lock nor returns an error: it logs a warning, and continues as if the write had
// succeeded.

import type SoupTypes from '@girs/soup-3.0';
import { GLib } from '../../base/libraries.js';
import { toNumber } from '../../runtime/numbers.js';
import { Soup } from '../../runtime/soup/library.js';
import { unusable } from './file.js';

/**
 * How long to wait for a lock. A write holds it for well under a millisecond, unless the writing
 * process is itself delayed.
 */
const LOCK_WAIT_MS = 3000;
const LONGEST_PAUSE_MS = 2;
/**
 * Matches the warnings that are worth a retry. SQLite never translates them. When two processes
 * create the file at once, one finds that the table already exists.
 */
const TRANSIENT_FAILURE = /locked|busy|already exists/;

/** Runs `work`, and returns the most useful warning that libsoup would have logged meanwhile. */
function warningOf(work: () => void): string | null {
  let last: string | null = null;
  const handler = GLib.log_set_handler(
    'libsoup',
    GLib.LogLevelFlags.LEVEL_WARNING,
    (_domain, _level, message) => {
      // After any failure libsoup tries to create the table, which fails too. Keep a warning about
      // a lock, since it names the real cause.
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

const milliseconds = (): number => toNumber(GLib.get_monotonic_time()) / 1000;

/** Repeats `attempt` while another process holds the lock. Returns the last warning, or null. */
function persist(lockWait: number, attempt: () => string | null): string | null {
  for (const deadline = milliseconds() + lockWait; ;) {
    const warning = attempt();
    if (warning === null || !TRANSIENT_FAILURE.test(warning) || milliseconds() >= deadline) {
      return warning;
    }
    GLib.usleep(Math.ceil(Math.random() * LONGEST_PAUSE_MS * 1000));
  }
}

export class Store {
  readonly native: SoupTypes.HSTSEnforcerDB;
  readonly #path: string;
  /** The names whose change is in libsoup's table, but could not be written to the file. */
  readonly #unwritten = new Set<string>();
  #lockWait = LOCK_WAIT_MS;

  /** Makes libsoup read the file. */
  constructor(path: string) {
    let native: SoupTypes.HSTSEnforcerDB | undefined;
    const warning = persist(LOCK_WAIT_MS, () => {
      const failure = warningOf(() => {
        native = new Soup.HSTSEnforcerDB({ filename: path });
      });
      // libsoup writes each row back as it reads it. If only those writes failed, nothing is lost.
      return failure !== null &&
        (/malformed/.test(failure) || native?.get_domains(false).length === 0)
        ? failure
        : null;
    });
    if (warning !== null) throw unusable(path, warning);
    this.native = native as SoupTypes.HSTSEnforcerDB;
    this.#path = path;
  }

  /** Stores the policy of `name`, or removes it for null. Throws a `storage` error on failure. */
  write(name: string, policy: SoupTypes.HSTSPolicy | null): void {
    const warning = persist(this.#lockWait, () => {
      const failure = warningOf(() => this.#send(name, policy));
      if (failure === null) this.#unwritten.delete(name);
      else this.#unwritten.add(name);
      return failure;
    });
    // After a failure, stop waiting, so that a lasting lock cannot block the main loop on every
    // reply.
    this.#lockWait = warning === null ? LOCK_WAIT_MS : 0;
    if (warning !== null) throw unusable(this.#path, warning);
  }

  /** libsoup writes only what differs from its table, so a failed write must be forced again. */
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
