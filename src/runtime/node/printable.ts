import { inspect, type InspectOptions } from 'node:util';

/** The console shows such an object as the result of its `toJSON`, if it has that method. */
export class Printable {
  toJSON?(): object;

  [inspect.custom](_depth: number, options: InspectOptions): unknown {
    return this.toJSON ? `${this.constructor.name} ${inspect(this.toJSON(), options)}` : this;
  }
}
