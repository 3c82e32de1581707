import { Gio } from '../../../base/libraries.js';

/** Fills `target` from /dev/urandom, since GLib's own random numbers can be predicted. */
export function fillRandomly(target: Uint8Array): void {
  const source = Gio.File.new_for_path('/dev/urandom').read(null);
  try {
    for (let offset = 0; offset < target.length;) {
      const bytes = source.read_bytes(target.length - offset, null).toArray();
      if (bytes.length === 0) throw new Error('/dev/urandom returned no data');
      target.set(bytes, offset);
      offset += bytes.length;
    }
  } finally {
    source.close(null);
  }
}
