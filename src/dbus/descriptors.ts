// Passes file descriptors. GIO's list would keep them open until it is collected, so each list is
// emptied as soon as it has served.

import type GioTypes from '@girs/gio-2.0';
import { attempt, invalid, orNull } from '../base/errors.js';
import { Gio, GLib } from '../base/libraries.js';
import { Resource } from '../base/resource.js';
import { TureenError } from '../runtime/error.js';
import { flushBus } from './bus.js';
import { type Descriptor, isDescriptor } from './values/contents.js';
import type { Type } from './values/signature.js';
import { readVariant, type Variant } from './values/unpack.js';

/** The system bus disconnects the sender of a message with more descriptors. */
const MOST_DESCRIPTORS = 16;

class OwnedDescriptor extends Resource implements Descriptor {
  #fd: number;

  constructor(fd: number) {
    super();
    this.#fd = fd;
  }

  get fd(): number {
    return this.#fd;
  }

  destroy(): void {
    const fd = this.#fd;
    this.#fd = -1;
    if (fd >= 0) orNull(() => GLib.close(fd));
  }
}

/** Stands for an `h` in a signal or a property, whose descriptor GIO does not pass on. */
export const closedDescriptor = (): Descriptor => new OwnedDescriptor(-1);

/** Takes over the descriptors of a list. */
export const takeDescriptors = (list: GioTypes.UnixFDList | null): Descriptor[] =>
  list && list.get_length() > 0 ? list.steal_fds().map(fd => new OwnedDescriptor(fd)) : [];

export function closeAll(descriptors: Iterable<Descriptor>): void {
  for (const descriptor of descriptors) descriptor.destroy();
}

/** Returns a list with a duplicate of each descriptor, or null if there are none. */
export function listOf(where: string, given: (number | Descriptor)[]): GioTypes.UnixFDList | null {
  if (given.length === 0) return null;
  if (given.length > MOST_DESCRIPTORS) {
    throw invalid(`${where} must not have more than ${MOST_DESCRIPTORS} descriptors`);
  }
  const list = new Gio.UnixFDList();
  try {
    for (const each of given) {
      const fd = isDescriptor(each) ? each.fd : each;
      attempt('invalid-argument', `The descriptor ${fd} in ${where}`, () => list.append(fd));
    }
  } catch (error) {
    closeAll(takeDescriptors(list));
    throw error;
  }
  return list;
}

/** Closes the duplicates in a list, once GIO's own thread has written the message that has it. */
export function closeWhenSent(bus: GioTypes.DBusConnection, list: GioTypes.UnixFDList): void {
  void flushBus(bus).then(() => closeAll(takeDescriptors(list)));
}

/** Reads a message's arguments, and closes those of its descriptors that no argument names. */
export function readWithDescriptors(args: Variant, type: Type, received: Descriptor[]): unknown[] {
  const unused = new Set(received);
  function descriptorAt(index: number): Descriptor {
    const descriptor = received[index];
    if (!descriptor) {
      throw new TureenError('protocol', 'The message lacks a descriptor that it names');
    }
    unused.delete(descriptor);
    return descriptor;
  }
  try {
    const { value } = readVariant(args, type, descriptorAt);
    closeAll(unused);
    return value as unknown[];
  } catch (error) {
    closeAll(received);
    throw error;
  }
}
