export { Printable } from './gjs/printable.js';
