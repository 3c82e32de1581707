import { GLib } from '../../../base/libraries.js';

const { locale } = new Intl.DateTimeFormat().resolvedOptions();

/** What Node's has. */
export const navigator = Object.freeze({
  userAgent: 'GJS',
  platform: 'linux',
  language: locale,
  languages: Object.freeze([locale]),
  hardwareConcurrency: GLib.get_num_processors(),
});
