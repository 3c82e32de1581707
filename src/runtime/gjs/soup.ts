import type SoupTypes from '@girs/soup-3.0';
import { Soup } from '../soup/library.js';
import type { Overrides, SoupRuntime } from '../soup/runtime.js';
import { GObject } from './gi.js';

export { newMessage, replyFields } from '../soup/messages.js';

type Enforcer = SoupTypes.HSTSEnforcer & { overrides?: Overrides };

let Subclass: (new () => Enforcer) | undefined;

function registerEnforcer(): new () => Enforcer {
  class Overridden extends Soup.HSTSEnforcer {
    declare overrides?: Overrides;

    override vfunc_has_valid_policy(domain: string): boolean {
      return this.overrides?.hasValidPolicy(domain) ?? false;
    }

    override vfunc_is_persistent(): boolean {
      return this.overrides?.isPersistent() ?? false;
    }
  }
  // A GType outlives its module, and a process may load several copies of this module.
  let number = 1;
  while (GObject.type_from_name(`TureenHSTSEnforcer${number}`)) number++;
  return GObject.registerClass({ GTypeName: `TureenHSTSEnforcer${number}` }, Overridden);
}

export const newEnforcer: SoupRuntime['newEnforcer'] = overrides =>
  Object.assign(new (Subclass ??= registerEnforcer())(), { overrides });

// libsoup calls the subclass by itself.
export const followOverrides: SoupRuntime['followOverrides'] = () => undefined;
