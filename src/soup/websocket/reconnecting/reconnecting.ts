import { isAborted, watch } from '../../../base/abort.js';
import * as check from '../../../base/check.js';
import { callSafely, ignore, logFailure } from '../../../base/errors.js';
import { soon } from '../../../base/lifetime.js';
import { OwnEmitter } from '../../../base/own-emitter.js';
import { backoff, checkDelays, DAY_MS, STABLE_MS, Waiter } from '../../../gio/loops/backoff.js';
import { Scope } from '../../../gio/scope.js';
import type { Callback } from '../../../runtime/callback.js';
import { TureenError } from '../../../runtime/error.js';
import { clients } from '../../http/client/client.js';
import type { HttpClient } from '../../http/client/http-client.js';
import { retryAfterOf } from '../../http/client/reply.js';
import type { SessionChoice } from '../../http/default-client.js';
import type { UrlLike } from '../../url.js';
import type { CloseResult } from '../close.js';
import { checkRequest, connect, connectOptions, type ConnectOptions } from '../connect.js';
import type { WebsocketConnection } from '../connection.js';
import { Inbox } from '../inbox.js';
import { type Message, type Sendable, toMessage, weightOf } from '../message.js';
import { type AddressSource, connectTo } from './address.js';
import { programFailure } from './program-failure.js';

/**
 * `timeout` applies to each attempt, and is 10 s by default. Aborting `signal` destroys the socket.
 * `keepaliveInterval` is 15 s by default, and `keepalivePongTimeout` is 10 s.
 */
export interface ReconnectOptions extends ConnectOptions, SessionChoice {
  /** The delay before the first retry, in milliseconds. The default is 500. */
  minDelay?: number;
  /** The limit up to which the delay doubles, in milliseconds. The default is 30,000. */
  maxDelay?: number;
  /**
   * What `send` does while the socket is down. With `reject`, the default, it throws
   * `invalid-state`. With `queue`, it queues up to `maxQueuedBytes`.
   */
  whileDown?: 'reject' | 'queue';
  /** Return false to give up, which destroys the socket. By default the socket never gives up. */
  shouldReconnect?: (outage: Outage) => boolean;
}

/** Why the socket is down. */
export interface Outage {
  /** The number of failures in a row, starting at 1. */
  attempt: number;
  /** The failure, which is absent if the server closed the connection cleanly. */
  error?: TureenError;
  /** How the connection closed. It is absent if no connection was made. */
  close?: CloseResult;
}

export type ReconnectState =
  | { state: 'connecting' }
  | { state: 'open'; socket: WebsocketConnection }
  | ({ state: 'waiting'; /** Milliseconds until the next attempt. */ delay: number } & Outage)
  | { state: 'destroyed' };

export interface ReconnectEvents {
  state: (change: ReconnectState) => unknown;
  message: (data: Message) => unknown;
}

const RECONNECT_OPTIONS = [
  'session',
  'minDelay',
  'maxDelay',
  'whileDown',
  'shouldReconnect',
] as const;

/** A WebSocket client that connects again whenever it is down, until it is destroyed. */
export class ReconnectingWebsocket extends OwnEmitter<ReconnectEvents> {
  readonly #scope = new Scope();
  readonly #session: HttpClient | undefined;
  readonly #open: () => Promise<WebsocketConnection>;
  readonly #delays: { minDelay: number; maxDelay: number };
  readonly #waiter: Waiter | undefined;
  readonly #queueLimit: number | null;
  readonly #shouldReconnect: ((outage: Outage) => boolean) | undefined;
  #current: ReconnectState = { state: 'connecting' };
  readonly #inbox: Inbox;
  /** Whether messages wait for the next reader. They do once the program has begun to read. */
  #isKeeping = false;
  #failures = 0;
  #queue: Message[] = [];
  #queuedWeight = 0;

  constructor(address: UrlLike | AddressSource, options: ReconnectOptions = {}) {
    super(['state', 'message']);
    const {
      session,
      minDelay,
      maxDelay,
      whileDown = 'reject',
      shouldReconnect,
      signal,
      ...rest
    } = check.options('options', options, [...connectOptions(), ...RECONNECT_OPTIONS]);
    const client = session && clients.get(session);
    if (session !== undefined && client === undefined) {
      throw check.mismatch('session', 'an HttpClient', session);
    }
    const { headers, settings } = checkRequest(
      typeof address === 'function' ? 'ws://later' : address,
      rest,
      client?.baseUrl,
    );
    const { timeout = 10_000, keepaliveInterval = 15, keepalivePongTimeout = 10 } = rest;
    if (timeout !== Infinity) check.milliseconds('timeout', timeout);
    const each = {
      ...rest,
      headers,
      timeout,
      keepaliveInterval,
      keepalivePongTimeout,
      signal: this.#scope.signal,
    };
    this.#session = session;
    this.#inbox = new Inbox(settings.maxQueuedBytes, {
      hasListeners: () => this.hasListeners('message'),
      emit: message => this.dispatch('message', message),
    });
    this.#open = () =>
      typeof address === 'function'
        ? connectTo(address, session, each)
        : connect(address, { ...each, session });
    this.#delays = checkDelays({ minDelay, maxDelay }, 500, 30_000);
    this.#queueLimit =
      check.oneOf('whileDown', whileDown, ['reject', 'queue']) === 'queue'
        ? settings.maxQueuedBytes
        : null;
    this.#shouldReconnect =
      shouldReconnect === undefined
        ? undefined
        : check.callback('shouldReconnect', shouldReconnect);

    if (isAborted(signal)) {
      this.destroy();
      return;
    }
    this.#scope.add(watch({ signal }, () => this.destroy()));
    this.#waiter = new Waiter(this.#scope.signal);
    // The first attempt is deferred, so that a listener added right away gets the first state.
    soon(() => {
      void this.#attempt();
    });
  }

  get state(): ReconnectState['state'] {
    return this.#current.state;
  }

  /** @internal */
  override toJSON(): object {
    return { state: this.state, socket: this.socket, queued: this.#queue.length };
  }

  /** The connection, while there is one. */
  get socket(): WebsocketConnection | null {
    return this.#current.state === 'open' ? this.#current.socket : null;
  }

  /**
   * Sends a message on the current connection. While the socket is down, `whileDown` decides what
   * happens. A message that was sent is never sent again.
   */
  send(data: Sendable): void {
    const message = toMessage(data);
    const { socket } = this;
    if (socket?.state === 'open') {
      socket.send(message);
      return;
    }
    if (this.#queueLimit === null || this.#scope.destroyed) {
      throw new TureenError(
        'invalid-state',
        `Cannot send: the socket is ${socket ? 'closing' : this.state}`,
      );
    }
    if (this.#queuedWeight + weightOf(message) > this.#queueLimit) {
      throw new TureenError(
        'too-big',
        'The messages queued while down have reached maxQueuedBytes',
      );
    }
    this.#queuedWeight += weightOf(message);
    this.#queue.push(typeof message === 'string' ? message : new Uint8Array(message));
  }

  /** Cuts the connection, stops retrying, and discards the queued messages. */
  destroy(): void {
    if (this.#scope.destroyed) return;
    this.#scope.destroy();
    this.#queue = [];
    this.#inbox.clear();
    this.#enter({ state: 'destroyed' });
    this.end();
  }

  protected override attach(
    name: keyof ReconnectEvents,
    listener: Callback,
    awaited: boolean,
  ): () => void {
    if (name === 'message') {
      this.#isKeeping = true;
      this.#inbox.listenerAdded();
    }
    return super.attach(name, listener, awaited);
  }

  #onMessage(message: Message): void {
    if (!this.#isKeeping || this.#inbox.receive(message, 0)) return;
    // The program has stopped reading. A new connection would only overflow the queue again.
    this.#isKeeping = false;
    this.#inbox.clear();
    const text =
      'Unread messages exceeded maxQueuedBytes, and were dropped. Add a "message" listener';
    logFailure(new TureenError('too-big', text));
  }

  #enter(change: ReconnectState): void {
    this.#current = change;
    this.dispatch('state', change);
  }

  async #attempt(): Promise<void> {
    if (this.#isDestroyed()) return;
    this.#enter({ state: 'connecting' });
    let outage: Omit<Outage, 'attempt'>;
    try {
      const close = await this.#use(this.#scope.add(await this.#open()));
      outage = close.error ? { close, error: close.error } : { close };
    } catch (error) {
      if (this.#session && !clients.get(this.#session)) {
        this.destroy();
        return;
      }
      outage = { error: programFailure('a layer', error) };
    }
    if (!this.#isDestroyed()) this.#wait({ attempt: ++this.#failures, ...outage });
  }

  async #use(socket: WebsocketConnection): Promise<CloseResult> {
    const cancelStable = this.#scope.setTimeout(() => {
      this.#failures = 0;
    }, STABLE_MS);
    if (!this.#isDestroyed()) {
      socket.on('message', message => this.#onMessage(message));
      // Listeners go first, so that they can log in before the queue is sent.
      this.#enter({ state: 'open', socket });
      let sent = 0;
      for (; sent < this.#queue.length && socket.state === 'open'; sent++) {
        socket.send(this.#queue[sent] as Message);
      }
      for (const message of this.#queue.splice(0, sent)) this.#queuedWeight -= weightOf(message);
    }
    const close = await socket.closed;
    cancelStable();
    // Changes of the network during the connection must not cut the next wait short.
    this.#waiter?.noteSuccess();
    this.#scope.delete(socket);
    return close;
  }

  #wait(outage: Outage): void {
    if (this.#shouldReconnect && callSafely(this.#shouldReconnect, [outage]) === false) {
      this.destroy();
      return;
    }
    // The first wait is between half of `minDelay` and `minDelay`.
    const usual = backoff(outage.attempt, this.#delays.minDelay / 2, this.#delays.maxDelay);
    const { headers } = outage.error ?? {};
    const asked = Math.min((headers && retryAfterOf({ headers })) ?? 0, DAY_MS);
    const delay = Math.max(usual, asked);
    this.#waiter?.noteFailure();
    this.#waiter?.wait(delay, asked).then(() => this.#attempt(), ignore);
    if (!this.#isDestroyed()) this.#enter({ state: 'waiting', delay, ...outage });
  }

  /** A method keeps TypeScript from narrowing the flag, which any call or `await` may change. */
  #isDestroyed(): boolean {
    return this.#scope.destroyed;
  }
}
