import type GioTypes from '@girs/gio-2.0';
import type GLibTypes from '@girs/glib-2.0';
import type GObjectTypes from '@girs/gobject-2.0';
import { load } from './load.js';

export const GLib = load('GLib', '2.0') as typeof GLibTypes;
export const GObject = load('GObject', '2.0') as typeof GObjectTypes;
export const Gio = load('Gio', '2.0') as typeof GioTypes;
