// The types of the request options that layers add.

/** Receives the number of bytes transferred so far, and the total if it is known. */
export type Progress = (bytes: number, total: number | null) => unknown;

/** When and how often a request is tried again. */
export interface RetryPolicy {
  /** The most retries to make. The default is 2. */
  limit?: number;
  /** The shortest wait in milliseconds, which doubles with each failure. The default is 200. */
  minDelay?: number;
  /** The longest wait in milliseconds, unless the server asks for more. The default is 10,000. */
  maxDelay?: number;
  /** The methods to retry. The default is the idempotent methods. */
  methods?: readonly string[];
  /** The statuses to retry. The default is 408, 429, 500, 502, 503 and 504. */
  statuses?: readonly number[];
}
