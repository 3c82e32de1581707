
/**
 * Type Definitions for Gjs (https://gjs.guide/)
 *
 * These type definitions are automatically generated, do not edit them by hand.
 * If you found a bug fix it in `ts-for-gir` or create a bug report on https://github.com/gjsify/ts-for-gir
 *
 * The based EJS template file is used for the generated .d.ts file of each GIR module like Gtk-4.0, GObject-2.0, ...
 */

declare module 'gi://TureenSoup?version=1.0' {

// Module dependencies
import type Soup from '@girs/soup-3.0';
import type Gio from '@girs/gio-2.0';
import type GObject from '@girs/gobject-2.0';
import type GLib from '@girs/glib-2.0';

export namespace TureenSoup {

    /**
     * TureenSoup-1.0
     */


    const VERSION: number;

    function verify_handshake(message: Soup.Message): Soup.WebsocketExtension | null;

    function process_handshake(message: Soup.ServerMessage, protocols: string[] | null): Soup.WebsocketExtension | null;

    function new_message(method: string, scheme: string, host: string, port: number, path: string, query: string | null, headers: string): Soup.Message;

    function reply_headers(message: Soup.Message): string;

    interface HasPolicyFunc {
        (enforcer: Soup.HSTSEnforcer, domain: string): boolean;
    }

    interface IsPersistentFunc {
        (enforcer: Soup.HSTSEnforcer): boolean;
    }

    namespace Enforcer {
        // Signal signatures
        interface SignalSignatures extends Soup.HSTSEnforcer.SignalSignatures {}

        // Constructor properties interface
        interface ConstructorProps extends Soup.HSTSEnforcer.ConstructorProps {}
    }

    class Enforcer extends Soup.HSTSEnforcer {
        static $gtype: GObject.GType<Enforcer>;

        /**
         * Compile-time signal type information.
         *
         * This instance property is generated only for TypeScript type checking.
         * It is not defined at runtime and should not be accessed in JS code.
         * @internal
         */
        $signals: Enforcer.SignalSignatures;

        // Constructors
        constructor(properties?: Partial<Enforcer.ConstructorProps>, ...args: any[]);

        _init(...args: any[]): void;

        // Signals
        /** @signal */
        connect<K extends keyof Enforcer.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Enforcer.SignalSignatures[K]>): number;

        /** @signal */
        connect_after<K extends keyof Enforcer.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Enforcer.SignalSignatures[K]>): number;

        /** @signal */
        emit<K extends keyof Enforcer.SignalSignatures>(signal: K, ...args: GObject.GjsParameters<Enforcer.SignalSignatures[K]>): void;

        // Static methods
        static create(has_policy: HasPolicyFunc, is_persistent: IsPersistentFunc): Enforcer;
    }


    namespace Guard {
        // Signal signatures
        interface SignalSignatures extends Soup.WebsocketExtension.SignalSignatures {
            /** @signal */
            pong: (payload: GLib.Bytes) => void;
        }

        // Constructor properties interface
        interface ConstructorProps extends Soup.WebsocketExtension.ConstructorProps {}
    }

    class Guard extends Soup.WebsocketExtension {
        static $gtype: GObject.GType<Guard>;

        /**
         * Compile-time signal type information.
         *
         * This instance property is generated only for TypeScript type checking.
         * It is not defined at runtime and should not be accessed in JS code.
         * @internal
         */
        $signals: Guard.SignalSignatures;

        // Constructors
        constructor(properties?: Partial<Guard.ConstructorProps>, ...args: any[]);

        _init(...args: any[]): void;

        // Signals
        /** @signal */
        connect<K extends keyof Guard.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Guard.SignalSignatures[K]>): number;

        /** @signal */
        connect_after<K extends keyof Guard.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Guard.SignalSignatures[K]>): number;

        /** @signal */
        emit<K extends keyof Guard.SignalSignatures>(signal: K, ...args: GObject.GjsParameters<Guard.SignalSignatures[K]>): void;

        // Static methods
        static attach(connection: Soup.WebsocketConnection): Guard;

        // Methods
        set_limit(limit: number): void;
    }


    namespace Relay {
        // Signal signatures
        interface SignalSignatures extends GObject.Object.SignalSignatures {
            /** @signal */
            message: (type: number, message: GLib.Bytes) => void;
            /** @signal */
            text: (text: string) => void;
            /** @signal */
            texts: (texts: string) => void;
            /** @signal */
            batch: (batch: GLib.Bytes) => void;
        }

        // Constructor properties interface
        interface ConstructorProps extends GObject.Object.ConstructorProps {}
    }

    class Relay extends GObject.Object {
        static $gtype: GObject.GType<Relay>;

        /**
         * Compile-time signal type information.
         *
         * This instance property is generated only for TypeScript type checking.
         * It is not defined at runtime and should not be accessed in JS code.
         * @internal
         */
        $signals: Relay.SignalSignatures;

        // Constructors
        constructor(properties?: Partial<Relay.ConstructorProps>, ...args: any[]);

        _init(...args: any[]): void;

        // Signals
        /** @signal */
        connect<K extends keyof Relay.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Relay.SignalSignatures[K]>): number;

        /** @signal */
        connect_after<K extends keyof Relay.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Relay.SignalSignatures[K]>): number;

        /** @signal */
        emit<K extends keyof Relay.SignalSignatures>(signal: K, ...args: GObject.GjsParameters<Relay.SignalSignatures[K]>): void;

        // Static methods
        static attach(connection: Soup.WebsocketConnection, batch_size: number): Relay;

        // Methods
        flush(): void;
    }


    namespace Gate {
        // Signal signatures
        interface SignalSignatures extends Gio.FilterInputStream.SignalSignatures {
            "notify::base-stream": (pspec: GObject.ParamSpec) => void;
            "notify::close-base-stream": (pspec: GObject.ParamSpec) => void;
        }

        // Constructor properties interface
        interface ConstructorProps extends Gio.FilterInputStream.ConstructorProps {}
    }

    class Gate extends Gio.FilterInputStream {
        static $gtype: GObject.GType<Gate>;

        /**
         * Compile-time signal type information.
         *
         * This instance property is generated only for TypeScript type checking.
         * It is not defined at runtime and should not be accessed in JS code.
         * @internal
         */
        $signals: Gate.SignalSignatures;

        // Constructors
        constructor(properties?: Partial<Gate.ConstructorProps>, ...args: any[]);

        _init(...args: any[]): void;

        // Signals
        /** @signal */
        connect<K extends keyof Gate.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Gate.SignalSignatures[K]>): number;

        /** @signal */
        connect_after<K extends keyof Gate.SignalSignatures>(signal: K, callback: GObject.SignalCallback<this, Gate.SignalSignatures[K]>): number;

        /** @signal */
        emit<K extends keyof Gate.SignalSignatures>(signal: K, ...args: GObject.GjsParameters<Gate.SignalSignatures[K]>): void;

        // Static methods
        static attach(connection: Soup.WebsocketConnection): Gate | null;

        static is_hung_up(socket: Gio.Socket): boolean;

        // Methods
        set_paused(paused: boolean): void;
    }


    const __name__: string;

    const __version__: string;
}

export default TureenSoup;

}

declare module 'gi://TureenSoup' {
    import TureenSoup10 from 'gi://TureenSoup?version=1.0';
    export default TureenSoup10;
}
// END
