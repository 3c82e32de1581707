/** The console shows such an object as the result of its `toJSON`, if it has that method. */
export class Printable {
  /** @internal */
  toJSON?(): object;
}
