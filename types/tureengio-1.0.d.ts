
/**
 * Type Definitions for Gjs (https://gjs.guide/)
 *
 * These type definitions are automatically generated, do not edit them by hand.
 * If you found a bug fix it in `ts-for-gir` or create a bug report on https://github.com/gjsify/ts-for-gir
 *
 * The based EJS template file is used for the generated .d.ts file of each GIR module like Gtk-4.0, GObject-2.0, ...
 */

declare module 'gi://TureenGio?version=1.0' {

// Module dependencies
import type Gio from '@girs/gio-2.0';
import type GObject from '@girs/gobject-2.0';
import type GLib from '@girs/glib-2.0';

export namespace TureenGio {

    /**
     * TureenGio-1.0
     */


    function iterate(): number;

    function peek_error(task: Gio.Task): GLib.Error | null;

    function read_now(stream: Gio.PollableInputStream, limit: number): [GLib.Bytes | null, GLib.Error | null];

    function unowned_error(error: GLib.Error): GLib.Error;

    function to_base64(bytes: GLib.Bytes | Uint8Array): string;

    function ready_closure(callback: Gio.AsyncReadyCallback): GObject.Closure;

    function progress_closure(callback: Gio.FileProgressCallback): GObject.Closure;

    const __name__: string;

    const __version__: string;
}

export default TureenGio;

}

declare module 'gi://TureenGio' {
    import TureenGio10 from 'gi://TureenGio?version=1.0';
    export default TureenGio10;
}
// END
