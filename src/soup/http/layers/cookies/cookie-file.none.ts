import { leftOut } from '../../../../base/left-out.js';

export const attachFile = (): never => leftOut('cookie-file');
