/** A value or an error, as yielded by a loop that continues after failures. */
export type Result<T> = { value: T; error?: undefined } | { value?: undefined; error: Error };

export const failure = (thrown: unknown): Result<never> => ({
  error: Object(thrown) === thrown ? (thrown as Error) : new Error(String(thrown)),
});
