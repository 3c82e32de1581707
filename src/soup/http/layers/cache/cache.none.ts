import { leftOut } from '../../../../base/left-out.js';

export const withCache = (): never => leftOut('cache');
