// A vendored copy imports its typelibs in the way that a reviewer knows.

export { default as Gio } from 'gi://Gio';
export { default as GLib } from 'gi://GLib';
export { default as GObject } from 'gi://GObject';
