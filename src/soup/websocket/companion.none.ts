import { TureenError } from '../../runtime/error.js';

export const canStopInflating = (): boolean => false;
export const guardSize = (): void => undefined;
export const isGuarded = (): boolean => false;
export const flushBatch = (): void => undefined;
export const relayMessages = (): null => null;

function notInThisCopy(feature: string): never {
  throw new TureenError(
    'unsupported',
    `${feature} needs a binary, and this copy of Tureen loads none`,
  );
}

export const relayPongs = (): never => notInThisCopy('The "pong" event');
export { notInThisCopy as requireCompanion };
