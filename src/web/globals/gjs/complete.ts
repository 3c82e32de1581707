import { real, setIfMissing } from '../real.js';
import { TextDecoder } from './packages/decoding.js';

type Decode = TextDecoder['decode'];

/** Adds `{ stream: true }` to the `decode` of GJS's TextDecoder, which cannot be replaced. */
function teachStreaming(): void {
  const prototype = real.TextDecoder.prototype as { decode: Decode };
  const { decode } = prototype;
  const streams = new WeakMap<object, TextDecoder>();

  prototype.decode = function (this: TextDecoder, input, options) {
    if (options?.stream && !streams.has(this)) {
      streams.set(this, new TextDecoder(this.encoding, this));
    }
    const stream = streams.get(this);
    return stream ? stream.decode(input, options) : decode.call(this, input, options);
  };
}

/**
 * Makes `ref` and `unref` do nothing on GJS's timers, which are GLib.Sources. A library that
 * mistook their `unref` for Node's would free them.
 */
function disarmTimers(): void {
  for (const name of ['setTimeout', 'setInterval'] as const) {
    const start = real[name] as (...args: unknown[]) => object;
    Reflect.set(real, name, (...args: unknown[]) => {
      const source = start(...args);
      const same = { value: () => source, configurable: true, writable: true };
      return Object.defineProperties(source, { ref: same, unref: same });
    });
  }
}

/** Patches GJS with what an installation needs besides the standard names. */
export function completeRuntime(): void {
  setIfMissing('self', real);
  teachStreaming();
  disarmTimers();
}
