// The part of libsecret that the manual uses. A program gets all of it from @girs/secret-1.
declare module 'gi://Secret' {
  import type Gio from 'gi://Gio';

  type Schema = object;
  type Rest = [cancellable: Gio.Cancellable | null, callback: Gio.AsyncReadyCallback | null];
  const Secret: {
    Schema: { new: (name: string, flags: number, attributes: Record<string, number>) => Schema };
    SchemaFlags: { NONE: number };
    SchemaAttributeType: { STRING: number };
    password_lookup(schema: Schema, attributes: Record<string, string>, ...rest: Rest): void;
    password_lookup_finish(result: Gio.AsyncResult): string | null;
    password_store(
      schema: Schema,
      attributes: Record<string, string>,
      collection: string | null,
      label: string,
      password: string,
      ...rest: Rest
    ): void;
    password_store_finish(result: Gio.AsyncResult): boolean;
  };
  export default Secret;
}
