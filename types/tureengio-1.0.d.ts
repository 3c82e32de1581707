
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


    const VERSION: number;

    function iterate(): number;

    function peek_error(task: Gio.Task): GLib.Error | null;

    function read_now(stream: Gio.PollableInputStream, limit: number): [GLib.Bytes | null, GLib.Error | null];

    function read_now_as_base64(stream: Gio.PollableInputStream, limit: number): [string | null, GLib.Error | null];

    function unowned_error(error: GLib.Error): GLib.Error;

    function to_base64(bytes: GLib.Bytes | Uint8Array): string;

    function progress_closure(callback: Gio.FileProgressCallback): GObject.Closure;

    function start_child(launcher: Gio.SubprocessLauncher, argv: string[]): [Gio.Subprocess | null, GLib.Error | null];

    namespace Export {
        // Signal signatures
        interface SignalSignatures extends GObject.Object.SignalSignatures {
            /** @signal */
            call: (id: number, args: GLib.Variant, interface_name: string, method: string, sender: string) => void;
        }

        // Constructor properties interface
        interface ConstructorProps extends GObject.Object.ConstructorProps {}
    }

    class Export extends GObject.Object {
        static $gtype: GObject.GType<Export>;

        /**
         * Compile-time signal type information.
         *
         * This instance property is generated only for TypeScript type checking.
         * It is not defined at runtime and should not be accessed in JS code.
         * @internal
         */
        $signals: Export.SignalSignatures;

        // Constructors
        constructor(properties?: Partial<Export.ConstructorProps>, ...args: any[]);

        _init(...args: any[]): void;

        // Signals
        /** @signal */
        connect<K extends keyof Export.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Export.SignalSignatures[K]>): number;

        /** @signal */
        connect_after<K extends keyof Export.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Export.SignalSignatures[K]>): number;

        /** @signal */
        emit<K extends keyof Export.SignalSignatures>(signal: K, ...args: GObject.GjsParameters<Export.SignalSignatures[K]>): void;

        // Methods
        start(connection: Gio.DBusConnection, path: string, info: Gio.DBusInterfaceInfo): boolean;

        stop(): void;

        descriptors(id: number): Gio.UnixFDList | null;

        reply(id: number, results: GLib.Variant, descriptors: Gio.UnixFDList | null): void;

        fail(id: number, name: string, message: string): void;
    }


    namespace Ready {
        // Signal signatures
        interface SignalSignatures extends GObject.Object.SignalSignatures {
            /** @signal */
            ready: (id: number, result: GObject.Object) => void;
        }

        // Constructor properties interface
        interface ConstructorProps extends GObject.Object.ConstructorProps {}
    }

    class Ready extends GObject.Object {
        static $gtype: GObject.GType<Ready>;

        /**
         * Compile-time signal type information.
         *
         * This instance property is generated only for TypeScript type checking.
         * It is not defined at runtime and should not be accessed in JS code.
         * @internal
         */
        $signals: Ready.SignalSignatures;

        // Constructors
        constructor(properties?: Partial<Ready.ConstructorProps>, ...args: any[]);

        _init(...args: any[]): void;

        // Signals
        /** @signal */
        connect<K extends keyof Ready.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Ready.SignalSignatures[K]>): number;

        /** @signal */
        connect_after<K extends keyof Ready.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Ready.SignalSignatures[K]>): number;

        /** @signal */
        emit<K extends keyof Ready.SignalSignatures>(signal: K, ...args: GObject.GjsParameters<Ready.SignalSignatures[K]>): void;

        // Static methods
        static get_default(): Ready;

        // Methods
        next_id(): number;

        get_address(): number;

        new_closure(id: number): GObject.Closure;
    }


    namespace Subscriber {
        // Signal signatures
        interface SignalSignatures extends GObject.Object.SignalSignatures {
            /** @signal */
            received: (key: number, sender: string, path: string, args: GLib.Variant) => void;
        }

        // Constructor properties interface
        interface ConstructorProps extends GObject.Object.ConstructorProps {}
    }

    class Subscriber extends GObject.Object {
        static $gtype: GObject.GType<Subscriber>;

        /**
         * Compile-time signal type information.
         *
         * This instance property is generated only for TypeScript type checking.
         * It is not defined at runtime and should not be accessed in JS code.
         * @internal
         */
        $signals: Subscriber.SignalSignatures;

        // Constructors
        constructor(properties?: Partial<Subscriber.ConstructorProps>, ...args: any[]);

        _init(...args: any[]): void;

        // Signals
        /** @signal */
        connect<K extends keyof Subscriber.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Subscriber.SignalSignatures[K]>): number;

        /** @signal */
        connect_after<K extends keyof Subscriber.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Subscriber.SignalSignatures[K]>): number;

        /** @signal */
        emit<K extends keyof Subscriber.SignalSignatures>(signal: K, ...args: GObject.GjsParameters<Subscriber.SignalSignatures[K]>): void;

        // Methods
        subscribe(key: number, connection: Gio.DBusConnection, interface_name: string | null, member: string | null, path: string | null, arg0: string | null, flags: number): number;
    }


    namespace ArrayRelay {
        // Signal signatures
        interface SignalSignatures extends GObject.Object.SignalSignatures {
            /** @signal */
            open: (files: Gio.ListStore, hint: string) => void;
            /** @signal */
            "change-event": (keys: string) => boolean | void;
        }

        // Constructor properties interface
        interface ConstructorProps extends GObject.Object.ConstructorProps {}
    }

    class ArrayRelay extends GObject.Object {
        static $gtype: GObject.GType<ArrayRelay>;

        /**
         * Compile-time signal type information.
         *
         * This instance property is generated only for TypeScript type checking.
         * It is not defined at runtime and should not be accessed in JS code.
         * @internal
         */
        $signals: ArrayRelay.SignalSignatures;

        // Constructors
        constructor(properties?: Partial<ArrayRelay.ConstructorProps>, ...args: any[]);

        _init(...args: any[]): void;

        // Signals
        /** @signal */
        connect<K extends keyof ArrayRelay.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, ArrayRelay.SignalSignatures[K]>): number;

        /** @signal */
        connect_after<K extends keyof ArrayRelay.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, ArrayRelay.SignalSignatures[K]>): number;

        /** @signal */
        emit<K extends keyof ArrayRelay.SignalSignatures>(signal: K, ...args: GObject.GjsParameters<ArrayRelay.SignalSignatures[K]>): void;

        // Methods
        start(source: GObject.Object): number;
    }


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
