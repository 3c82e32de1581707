// What the soak's programs measure themselves with, on GJS or Node.
import { Gio, readFile } from '#runtime';

export const sleep = milliseconds => new Promise(resolve => setTimeout(resolve, milliseconds));

/** `name` is a field of /proc/self/status. */
export const megabytes = name =>
  Math.round(
    new RegExp(`${name}:\\s*(\\d+)`).exec(
      new TextDecoder().decode(readFile('/proc/self/status')),
    )[1] / 1024,
  );

export function countDescriptors() {
  const entries = Gio.File.new_for_path('/proc/self/fd').enumerate_children(
    'standard::name',
    Gio.FileQueryInfoFlags.NOFOLLOW_SYMLINKS,
    null,
  );
  let count = 0;
  while (entries.next_file(null)) count++;
  entries.close(null);
  return count;
}
