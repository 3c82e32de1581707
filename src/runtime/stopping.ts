// The ways in which a script is told to stop.

export const STOP_SIGNALS = { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 };

export interface ProcessHandlers {
  /** Called for each of the `STOP_SIGNALS`. */
  onSignal(number: number): void;
  /** Called when the program has written to a pipe whose reader is gone. */
  onBrokenPipe(): void;
  /** Called for an uncaught error, on a runtime that would end the process for it. */
  onFatal(error: unknown): void;
}

/** Ends the process with `status`, or by `signal` if that is one of the `STOP_SIGNALS`. */
export type Exit = (status: number, signal?: number) => void;
