import System from 'system';

export { System };
export const isOld = false;
/** GNOME Shell 48 has GIRepository 2, which has functions. Later ones have 3, which has methods. */
export const hasRepository3 = System.version >= 18502;
