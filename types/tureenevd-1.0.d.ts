
/**
 * Type Definitions for Gjs (https://gjs.guide/)
 *
 * These type definitions are automatically generated, do not edit them by hand.
 * If you found a bug fix it in `ts-for-gir` or create a bug report on https://github.com/gjsify/ts-for-gir
 *
 * The based EJS template file is used for the generated .d.ts file of each GIR module like Gtk-4.0, GObject-2.0, ...
 */

declare module 'gi://TureenEvd?version=1.0' {

// Module dependencies
import type Gio from '@girs/gio-2.0';
import type GObject from '@girs/gobject-2.0';
import type GLib from '@girs/glib-2.0';

export namespace TureenEvd {

    /**
     * TureenEvd-1.0
     */


    const VERSION: number;

    namespace Promise {
        // Signal signatures
        interface SignalSignatures extends GObject.Object.SignalSignatures {}

        // Constructor properties interface
        interface ConstructorProps extends GObject.Object.ConstructorProps, Gio.AsyncResult.ConstructorProps {}
    }

    class Promise extends GObject.Object implements Gio.AsyncResult {
        static $gtype: GObject.GType<Promise>;

        /**
         * Compile-time signal type information.
         *
         * This instance property is generated only for TypeScript type checking.
         * It is not defined at runtime and should not be accessed in JS code.
         * @internal
         */
        $signals: Promise.SignalSignatures;

        // Constructors
        constructor(properties?: Partial<Promise.ConstructorProps>, ...args: any[]);

        _init(...args: any[]): void;

        // Signals
        /** @signal */
        connect<K extends keyof Promise.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Promise.SignalSignatures[K]>): number;

        /** @signal */
        connect_after<K extends keyof Promise.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Promise.SignalSignatures[K]>): number;

        /** @signal */
        emit<K extends keyof Promise.SignalSignatures>(signal: K, ...args: GObject.GjsParameters<Promise.SignalSignatures[K]>): void;

        // Methods
        cancel(): void;

        get_cancellable(): Gio.Cancellable | null;

        get_result_boolean(): boolean;

        get_result_size(): number;

        propagate_error(): boolean;

        then(callback: Gio.AsyncReadyCallback<this>): void;

        get_source_object<T = GObject.Object>(): T;

        get_user_data(): null;

        is_tagged(source_tag: null): boolean;

        legacy_propagate_error(): boolean;

        vfunc_get_source_object<T = GObject.Object>(): T;

        vfunc_get_user_data(): null;

        vfunc_is_tagged(source_tag: null): boolean;
    }


    class Deferred {
        static $gtype: GObject.GType<Deferred>;

        // Constructors
        constructor(source: GObject.Object | null, cancellable: Gio.Cancellable | null, tag: null);

        static ["new"](source: GObject.Object | null, cancellable: Gio.Cancellable | null, tag: null): Deferred;

        // Methods
        complete(): void;

        complete_in_idle(): void;

        get_promise(): Promise;

        set_result_boolean(value: boolean): void;

        set_result_size(size: bigint | number): void;

        take_result_error(error: GLib.Error): void;
    }


    const __name__: string;

    const __version__: string;
}

export default TureenEvd;

}

declare module 'gi://TureenEvd' {
    import TureenEvd10 from 'gi://TureenEvd?version=1.0';
    export default TureenEvd10;
}
// END
