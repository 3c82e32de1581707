// GNOME Shell 48 has GJS 1.84.

export { default as System } from 'system';
export const isOld = false;
