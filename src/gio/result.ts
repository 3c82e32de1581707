/** What a loop that outlasts failures gets each time: a value or an error. */
export type Result<T> = { value: T; error?: undefined } | { value?: undefined; error: Error };

export const failure = (thrown: unknown): Result<never> => ({
  error: Object(thrown) === thrown ? (thrown as Error) : new Error(String(thrown)),
});
