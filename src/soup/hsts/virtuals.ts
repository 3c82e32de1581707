import type SoupTypes from '@girs/soup-3.0';
import { GObject, prepareClasses, runtime } from '../../gio/core.js';
import { Soup } from '../library.js';

/** The virtual methods of SoupHSTSEnforcer. They must not throw. */
export interface Virtuals {
  changed(before: SoupTypes.HSTSPolicy | null, after: SoupTypes.HSTSPolicy | null): void;
  hasValidPolicy(domain: string): boolean;
  isPersistent(): boolean;
}

type Instance = SoupTypes.HSTSEnforcer & { virtuals?: Virtuals };

let Subclass: (new () => Instance) | undefined;

function register(): new () => Instance {
  prepareClasses(Soup.HSTSPolicy);
  // A GType outlives the module that made it, and a process may hold several copies of this one.
  let number = 1;
  while (GObject.type_from_name(`TureenHSTSEnforcer${number}`)) number++;
  return runtime.subclass<Instance>(Soup.HSTSEnforcer, `TureenHSTSEnforcer${number}`, {
    'changed'(before: SoupTypes.HSTSPolicy | null, after: SoupTypes.HSTSPolicy | null) {
      this.virtuals?.changed(before, after);
    },
    'has_valid_policy'(domain: string) {
      return this.virtuals?.hasValidPolicy(domain) ?? false;
    },
    'is_persistent'() {
      return this.virtuals?.isPersistent() ?? false;
    },
  });
}

/** A real Soup.HSTSEnforcer whose virtual methods are `virtuals`. */
export function newNativeEnforcer(virtuals: Virtuals): SoupTypes.HSTSEnforcer {
  return Object.assign(new (Subclass ??= register())(), { virtuals });
}
