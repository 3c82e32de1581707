import { leftOut } from '../../../base/left-out.js';

export const dataReply = (): never => leftOut('data-urls');
