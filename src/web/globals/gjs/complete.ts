import { real, setIfMissing } from '../real.js';
import { TextDecoder } from './packages/decoding.js';

type Decode = TextDecoder['decode'];

/** GJS's TextDecoder cannot be replaced, so its `decode` learns `{ stream: true }`. */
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

/** GJS's timers are GLib.Sources. A library takes their `unref` for Node's, which would free them. */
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

/** What an installation does on GJS beside setting the standard names. */
export function completeRuntime(): void {
  setIfMissing('self', real);
  teachStreaming();
  disarmTimers();
}
