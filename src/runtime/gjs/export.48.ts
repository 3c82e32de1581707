import type { Runtime } from '../runtime.js';
import { register } from './register.js';

export const exportObject: Runtime['exportObject'] = (...args) =>
  new Promise(resolve => resolve(register('register_object_with_closures2', ...args)));
