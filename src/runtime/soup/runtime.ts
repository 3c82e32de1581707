import type Soup from '@girs/soup-3.0';

export type Field = [name: string, value: string];

/** Headers that are read only when they are asked for. */
export interface FieldSource {
  /** Returns the joined values of one header, if that is cheaper than `all`. */
  get?(name: string): string | null;
  all(): Field[];
}

export interface UriParts {
  scheme: string;
  host: string;
  port: number;
  path: string;
  query: string | null;
}

/** The program's overrides for an enforcer. None of them may throw. */
export interface Overrides {
  hasValidPolicy(domain: string): boolean;
  isPersistent(): boolean;
  willUpgrade(host: string): boolean;
}

/** The part of the adapter that works on libsoup, which `tureen/gio` must not load. */
export interface SoupRuntime {
  newMessage(method: string, uri: UriParts, fields: Field[]): Soup.Message;
  replyFields(message: Soup.Message): FieldSource;
  /** Makes an enforcer whose virtual methods call `overrides`. */
  newEnforcer(overrides: Overrides): Soup.HSTSEnforcer;
  /** Applies an enforcer's overrides to requests that are made directly on `session`. */
  followOverrides(session: Soup.Session, enforcer: Soup.HSTSEnforcer): void;
}
