// A copy without `--companion` has no gate.

export const attachGate = (): undefined => undefined;
export const pauseReading = (): undefined => undefined;
export const readToTheEnd = (): undefined => undefined;
export const extraRoom = (): undefined => undefined;
export const noteQueued = (): undefined => undefined;
export const followLoop = (): undefined => undefined;
export const restingInterval = (): undefined => undefined;
export const deferInterval = (): undefined => undefined;
export const mustDiscardSend = (): undefined => undefined;
export const throwIfSendWasLost = (): undefined => undefined;
