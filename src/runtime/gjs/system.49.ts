export { default as System } from 'system';
export const isOld = false;
export const hasRepository3 = true;
