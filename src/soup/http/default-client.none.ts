import { leftOut } from '../../base/left-out.js';

export const sharedClient = (): never => leftOut('default-session');
export const sharedHttpClient = (): never => leftOut('default-session');
