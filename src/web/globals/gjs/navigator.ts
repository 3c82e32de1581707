import { GLib } from '../../../base/libraries.js';

const { locale } = new Intl.DateTimeFormat().resolvedOptions();

/** This object has the same properties as Node's `navigator`. */
export const navigator = Object.freeze({
  userAgent: 'GJS',
  platform: 'linux',
  language: locale,
  languages: Object.freeze([locale]),
  hardwareConcurrency: GLib.get_num_processors(),
});
