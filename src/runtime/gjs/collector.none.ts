// From GNOME Shell 48 on, a copy that does not stream leaves collections to GJS.

const [LIGHTEST, HEAVIEST] = [32 * 1024 * 1024, 128 * 1024 * 1024];

/** This set holds nothing alive. Without it, a bundler would drop the allocation as unused. */
const ballast = new WeakSet<ArrayBuffer>();
let unseen = 0;

/**
 * GJS's collector does not see the memory behind a GBytes, but it does count an ArrayBuffer of the
 * same size. That buffer is never written, so it takes no pages.
 */
export function noteGarbage(_count: number, size: number): void {
  unseen += size;
  if (unseen < LIGHTEST) return;
  ballast.add(new ArrayBuffer(Math.min(unseen, HEAVIEST)));
  unseen = 0;
}

export const countGarbage = (): void => undefined;
