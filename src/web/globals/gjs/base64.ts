import { GLib } from '../../../base/libraries.js';
import { DOMException } from '../../gjs/dom-exception.js';
import { needArguments, toText } from '../../idl.js';
import { bytesOfString, byteStringOf } from '../byte-strings.js';

const refuse = (message: string): Error => new DOMException(message, 'InvalidCharacterError');

export function atob(data: string): string {
  needArguments('atob', 1, arguments.length);
  const text = toText(data).replace(/[ \t\n\f\r]/g, '');
  const digits = text.length % 4 ? text : text.replace(/==?$/, '');
  if (digits.length % 4 === 1 || /[^a-z\d+/]/i.test(digits)) {
    throw refuse('The string is not valid base64');
  }
  return digits && byteStringOf(GLib.base64_decode(digits + '='.repeat(-digits.length & 3)));
}

export function btoa(data: string): string {
  needArguments('btoa', 1, arguments.length);
  const text = toText(data);
  if (/[^\0-\xff]/.test(text)) throw refuse('A character is above U+00FF');
  return GLib.base64_encode(bytesOfString(text));
}
