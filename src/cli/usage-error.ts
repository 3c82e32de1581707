/** A mistake in a command line, which is printed without a stack. */
export class UsageError extends Error {}
