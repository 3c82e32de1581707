// Takes the arrays of bytes that a function hands over by their addresses. node-gtk would make each
// an array of numbers, at 100 ns and 40 bytes for each byte.

import type GLibTypes from '@girs/glib-2.0';
import { takeBytes } from './bytes.js';
import { GLib, repository } from './gi.js';
import { methodIn, type Slot, type Slots, visibleResults } from './slots.js';
import { isByteArray } from './tags.js';
import { type Native, twinOf } from './twins.js';

/** The twin of `g_bytes_new_take`. */
let newTake: Native | null | undefined;

function findNewTake(): Native | null {
  // node-gtk gives a class its methods when it is first read.
  Reflect.get(GLib, 'Bytes');
  return twinOf(methodIn(repository('find_by_name', 'GLib', 'Bytes'), 'new_take'), ['data']);
}

/** Returns a faster stand-in for a function that hands over bytes, or else null. */
export function givingBytes(info: unknown, slots: Slots): Native | null {
  const { args, results } = slots;
  const arrays = results.filter(slot => slot.changesOwner && isByteArray(slot.type));
  // A line ends with a NUL, and its length is a result of its own.
  const lengthOf = ({ lengthAt }: Slot): Slot | undefined =>
    args[lengthAt] ?? results.find(({ name }) => name === 'length');
  if (arrays.length === 0 || !arrays.every(lengthOf)) return null;
  const take = (newTake ??= findNewTake());
  const twin = twinOf(
    info,
    arrays.map(({ name }) => name),
  );
  if (!take || !twin) return null;
  const visible = visibleResults(slots);

  function bytesIn(array: Slot, values: unknown[]): Uint8Array | null {
    const address = values[results.indexOf(array)];
    if (!address) return null;
    const length = values[results.indexOf(lengthOf(array) as Slot)];
    const bytes = takeBytes(take?.(address, length) as GLibTypes.Bytes);
    // GJS ends such a line at its first NUL.
    const end = array.lengthAt < 0 ? bytes.indexOf(0) : -1;
    return end < 0 ? bytes : bytes.slice(0, end);
  }
  return function (...given) {
    const values = twin.apply(this, given) as unknown[];
    const shown = visible.map(slot =>
      arrays.includes(slot) ? bytesIn(slot, values) : values[results.indexOf(slot)],
    );
    return shown.length > 1 ? shown : shown[0];
  };
}
