import { leftOut } from '../../../base/left-out.js';

export const sendStreamed = (): never => leftOut('streamed-uploads');
