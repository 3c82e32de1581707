/** Turns `load_contents` into `loadContents`, and `rate-limit` into `rateLimit`. */
export type CamelCase<Name extends string> = Name extends `${infer Head}_${infer Rest}`
  ? Head extends ''
    ? Name
    : `${Head}${Capitalize<CamelCase<Rest>>}`
  : Name extends `${infer Head}-${infer Rest}`
    ? `${Head}${Capitalize<CamelCase<Rest>>}`
    : Name;

/** Turns `loadContents` into `load_contents`, or the same with another separator. */
export type Separated<
  Name extends string,
  Separator extends string,
  Done extends string = '',
> = Name extends `${infer Letter}${infer Rest}`
  ? Separated<
      Rest,
      Separator,
      `${Done}${Letter extends Lowercase<Letter> ? Letter : `${Separator}${Lowercase<Letter>}`}`
    >
  : Done;
