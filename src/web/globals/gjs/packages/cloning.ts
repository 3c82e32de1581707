// @ts-expect-error -- it has no types
import { deserialize, serialize } from '@ungap/structured-clone';

type Step = (value: unknown) => unknown;

export const copy: Step = value => (deserialize as Step)((serialize as Step)(value));
