// Made from GIR files by `npm run types`. Do not edit.

// @ts-ignore -- a program without these types has no such objects
import type Gio from 'gi:Gio-2.0';
// @ts-ignore -- a program without these types has no such objects
import type Soup from 'gi:Soup-3.0';
// @ts-ignore -- a program without these types has no such objects
import type Gtk from 'gi:Gtk-4.0';
// @ts-ignore -- a program without these types has no such objects
import type Gdk from 'gi:Gdk-4.0';
// @ts-ignore -- a program without these types has no such objects
import type GLib from 'gi:GLib-2.0';

/** An instance of a class or struct, or a member of an enum. */
type Named<Namespace, Name> = Name extends keyof Namespace
  ? Namespace[Name] extends { prototype: infer Instance }
    ? Instance
    : Namespace[Name][keyof Namespace[Name] & string]
  : unknown;

type Returned<Target, Name> = Target[Name & keyof Target] extends (...args: never[]) => infer Result
  ? NonNullable<Result>
  : unknown;

export interface UndeclaredSignals<Target> {
  signals: /* Gio.ActionGroup */ ('actionAdded' extends keyof Target
    ? {
        'action-added': (arg0: string) => void;
        'action-enabled-changed': (arg0: string, arg1: boolean) => void;
        'action-removed': (arg0: string) => void;
        'action-state-changed': (arg0: string, arg1: Named<typeof GLib, 'Variant'>) => void;
      }
    : unknown) &
    /* Gio.DBusObject */ ('getInterface' | 'getInterfaces' extends keyof Target
      ? {
          'interface-added': (arg0: Returned<Target, 'getInterface'>) => void;
          'interface-removed': (arg0: Returned<Target, 'getInterface'>) => void;
        }
      : unknown) &
    /* Gio.DBusObjectManager */ ('getInterface' | 'getObject' extends keyof Target
      ? {
          'interface-added': (
            arg0: Returned<Target, 'getObject'>,
            arg1: Returned<Target, 'getInterface'>,
          ) => void;
          'interface-removed': (
            arg0: Returned<Target, 'getObject'>,
            arg1: Returned<Target, 'getInterface'>,
          ) => void;
          'object-added': (arg0: Returned<Target, 'getObject'>) => void;
          'object-removed': (arg0: Returned<Target, 'getObject'>) => void;
        }
      : unknown) &
    /* Gio.Drive */ ('canEject' | 'canPollForMedia' | 'eject' extends keyof Target
      ? {
          changed: () => void;
          disconnected: () => void;
          'eject-button': () => void;
          'stop-button': () => void;
        }
      : unknown) &
    /* Gio.DtlsClientConnection */ ('getAcceptedCas' | 'conditionCheck' extends keyof Target
      ? {
          'accept-certificate': (
            arg0: Named<typeof Gio, 'TlsCertificate'>,
            arg1: Named<typeof Gio, 'TlsCertificateFlags'>,
          ) => boolean;
        }
      : unknown) &
    /* Gio.DtlsConnection */ (
      'close' | 'closeAsync' | 'emitAcceptCertificate' | 'shutdown' extends keyof Target
      ? {
          'accept-certificate': (
            arg0: Named<typeof Gio, 'TlsCertificate'>,
            arg1: Named<typeof Gio, 'TlsCertificateFlags'>,
          ) => boolean;
        }
      : unknown) &
    /* Gio.DtlsServerConnection */ ('authenticationMode' | 'conditionCheck' extends keyof Target
      ? {
          'accept-certificate': (
            arg0: Named<typeof Gio, 'TlsCertificate'>,
            arg1: Named<typeof Gio, 'TlsCertificateFlags'>,
          ) => boolean;
        }
      : unknown) &
    /* Gio.ListModel */ ('getItemType' extends keyof Target
      ? { 'items-changed': (arg0: number, arg1: number, arg2: number) => void }
      : unknown) &
    /* Gio.MemoryMonitor */ ([keyof Target, 'init'] extends ['init', keyof Target]
      ? { 'low-memory-warning': (arg0: Named<typeof Gio, 'MemoryMonitorWarningLevel'>) => void }
      : unknown) &
    /* Gio.Mount */ ('canEject' | 'canUnmount' | 'eject' extends keyof Target
      ? { changed: () => void; 'pre-unmount': () => void; unmounted: () => void }
      : unknown) &
    /* Gio.NetworkMonitor */ ('canReachAsync' | 'canReachFinish' extends keyof Target
      ? { 'network-changed': (arg0: boolean) => void }
      : unknown) &
    /* Gio.RemoteActionGroup */ ('activateActionFull' extends keyof Target
      ? {
          'action-added': (arg0: string) => void;
          'action-enabled-changed': (arg0: string, arg1: boolean) => void;
          'action-removed': (arg0: string) => void;
          'action-state-changed': (arg0: string, arg1: Named<typeof GLib, 'Variant'>) => void;
        }
      : unknown) &
    /* Gio.Volume */ ('canEject' | 'canMount' | 'eject' extends keyof Target
      ? { changed: () => void; removed: () => void }
      : unknown) &
    /* Gtk.CellEditable */ ('editingDone' | 'removeWidget' | 'startEditing' extends keyof Target
      ? { 'editing-done': () => void; 'remove-widget': () => void }
      : unknown) &
    /* Gtk.ColorChooser */ ('addPalette' | 'getRgba' | 'getUseAlpha' extends keyof Target
      ? { 'color-activated': (arg0: Named<typeof Gdk, 'RGBA'>) => void }
      : unknown) &
    /* Gtk.Editable */ ('deleteSelection' | 'deleteText' | 'finishDelegate' extends keyof Target
      ? {
          changed: () => void;
          'delete-text': (arg0: number, arg1: number) => void;
          'input-intercepted': () => void;
          'insert-text': (arg0: string, arg1: number, arg2: number) => void;
        }
      : unknown) &
    /* Gtk.FontChooser */ ('getFont' | 'getFontDesc' | 'getFontFace' extends keyof Target
      ? { 'font-activated': (arg0: string) => void }
      : unknown) &
    /* Gtk.PrintOperationPreview */ ('endPreview' | 'isSelected' | 'renderPage' extends keyof Target
      ? {
          'got-page-size': (
            arg0: Named<typeof Gtk, 'PrintContext'>,
            arg1: Named<typeof Gtk, 'PageSetup'>,
          ) => void;
          ready: (arg0: Named<typeof Gtk, 'PrintContext'>) => void;
        }
      : unknown) &
    /* Gtk.SectionModel */ ('getSection' extends keyof Target
      ? {
          'sections-changed': (arg0: number, arg1: number) => void;
          'items-changed': (arg0: number, arg1: number, arg2: number) => void;
        }
      : unknown) &
    /* Gtk.SelectionModel */ (
      'getSelection' | 'getSelectionInRange' | 'isSelected' extends keyof Target
      ? {
          'selection-changed': (arg0: number, arg1: number) => void;
          'items-changed': (arg0: number, arg1: number, arg2: number) => void;
        }
      : unknown) &
    /* Gtk.StyleProvider */ ([keyof Target, never] extends [never, keyof Target]
      ? { 'gtk-private-changed': () => void }
      : unknown) &
    /* Gtk.SymbolicPaintable */ ('snapshotSymbolic' extends keyof Target
      ? { 'invalidate-contents': () => void; 'invalidate-size': () => void }
      : unknown) &
    /* Gtk.TreeModel */ ('filterNew' | 'foreach' | 'getColumnType' extends keyof Target
      ? {
          'row-changed': (
            arg0: Named<typeof Gtk, 'TreePath'>,
            arg1: Named<typeof Gtk, 'TreeIter'>,
          ) => void;
          'row-deleted': (arg0: Named<typeof Gtk, 'TreePath'>) => void;
          'row-has-child-toggled': (
            arg0: Named<typeof Gtk, 'TreePath'>,
            arg1: Named<typeof Gtk, 'TreeIter'>,
          ) => void;
          'row-inserted': (
            arg0: Named<typeof Gtk, 'TreePath'>,
            arg1: Named<typeof Gtk, 'TreeIter'>,
          ) => void;
        }
      : unknown) &
    /* Gtk.TreeSortable */ (
      'getSortColumnId' | 'hasDefaultSortFunc' | 'setDefaultSortFunc' extends keyof Target
      ? {
          'sort-column-changed': () => void;
          'row-changed': (
            arg0: Named<typeof Gtk, 'TreePath'>,
            arg1: Named<typeof Gtk, 'TreeIter'>,
          ) => void;
          'row-deleted': (arg0: Named<typeof Gtk, 'TreePath'>) => void;
          'row-has-child-toggled': (
            arg0: Named<typeof Gtk, 'TreePath'>,
            arg1: Named<typeof Gtk, 'TreeIter'>,
          ) => void;
          'row-inserted': (
            arg0: Named<typeof Gtk, 'TreePath'>,
            arg1: Named<typeof Gtk, 'TreeIter'>,
          ) => void;
        }
      : unknown) &
    /* Gdk.DragSurface */ ([
      'present' | 'beep',
      keyof Target & ('getAutohide' | 'beginMove'),
    ] extends [keyof Target, never]
      ? { 'compute-size': (arg0: Named<typeof Gdk, 'DragSurfaceSize'>) => void }
      : unknown) &
    /* Gdk.Paintable */ ('computeConcreteSize' | 'getCurrentImage' | 'getFlags' extends keyof Target
      ? { 'invalidate-contents': () => void; 'invalidate-size': () => void }
      : unknown) &
    /* Gdk.Toplevel */ ('beginMove' | 'beginResize' | 'focus' extends keyof Target
      ? { 'compute-size': (arg0: Named<typeof Gdk, 'ToplevelSize'>) => void }
      : unknown);
  /** The classes whose own signals `Target` has too. */
  ancestors:
    | /* Gio.AppLaunchContext */ (
        'getDisplay' | 'getStartupNotifyId' | 'launchFailed' extends keyof Target
        ? Named<typeof Gio, 'AppLaunchContext'>
        : never)
    | /* Gio.Application */ ('hold' | 'release' extends keyof Target
        ? Named<typeof Gio, 'Application'>
        : never)
    | /* Gio.MenuModel */ ('getItemAttributeValue' extends keyof Target
        ? Named<typeof Gio, 'MenuModel'>
        : never)
    | /* Gio.MountOperation */ ('getAnonymous' | 'getChoice' | 'getDomain' extends keyof Target
        ? Named<typeof Gio, 'MountOperation'>
        : never)
    | /* Gio.Resolver */ ('lookupByAddress' extends keyof Target
        ? Named<typeof Gio, 'Resolver'>
        : never)
    | /* Gio.SocketListener */ ('accept' | 'acceptAsync' extends keyof Target
        ? Named<typeof Gio, 'SocketListener'>
        : never)
    | /* Gio.SocketService */ ('isActive' | 'start' | 'accept' extends keyof Target
        ? Named<typeof Gio, 'SocketService'>
        : never)
    | /* Gio.TlsConnection */ ('getUseSystemCertdb' | 'setUseSystemCertdb' extends keyof Target
        ? Named<typeof Gio, 'TlsConnection'>
        : never)
    | /* Gio.VolumeMonitor */ (
        'getConnectedDrives' | 'getMountForUuid' | 'getMounts' extends keyof Target
        ? Named<typeof Gio, 'VolumeMonitor'>
        : never)
    | /* Soup.CookieJar */ (
        'addCookie' | 'addCookieFull' | 'addCookieWithFirstParty' extends keyof Target
        ? Named<typeof Soup, 'CookieJar'>
        : never)
    | /* Soup.HSTSEnforcer */ ('getDomains' | 'getPolicies' | 'hasValidPolicy' extends keyof Target
        ? Named<typeof Soup, 'HSTSEnforcer'>
        : never)
    | /* Gtk.Button */ (
        'getChild' | 'getHasFrame' | 'getIconName' | 'getActionName' extends keyof Target
        ? Named<typeof Gtk, 'Button'>
        : never)
    | /* Gtk.CellArea */ ('activate' | 'activateCell' | 'add' extends keyof Target
        ? Named<typeof Gtk, 'CellArea'>
        : never)
    | /* Gtk.CellRenderer */ ('activate' | 'getAlignedArea' | 'getAlignment' extends keyof Target
        ? Named<typeof Gtk, 'CellRenderer'>
        : never)
    | /* Gtk.CellRendererText */ ('setFixedHeightFromFont' extends keyof Target
        ? Named<typeof Gtk, 'CellRendererText'>
        : never)
    | /* Gtk.ComboBox */ ('getActive' | 'getActiveId' | 'getActiveIter' extends keyof Target
        ? Named<typeof Gtk, 'ComboBox'>
        : never)
    | /* Gtk.Dialog */ ('addActionWidget' | 'addButton' | 'getContentArea' extends keyof Target
        ? Named<typeof Gtk, 'Dialog'>
        : never)
    | /* Gtk.EntryBuffer */ (
        'deleteText' | 'emitDeletedText' | 'emitInsertedText' extends keyof Target
        ? Named<typeof Gtk, 'EntryBuffer'>
        : never)
    | /* Gtk.Filter */ ('changed' | 'getStrictness' | 'match' extends keyof Target
        ? Named<typeof Gtk, 'Filter'>
        : never)
    | /* Gtk.Gesture */ (
        'getBoundingBox' | 'getBoundingBoxCenter' | 'getDevice' extends keyof Target
        ? Named<typeof Gtk, 'Gesture'>
        : never)
    | /* Gtk.GestureDrag */ ('getOffset' | 'getStartPoint' extends keyof Target
        ? Named<typeof Gtk, 'GestureDrag'>
        : never)
    | /* Gtk.IMContext */ ('deleteSurrounding' | 'filterKey' | 'filterKeypress' extends keyof Target
        ? Named<typeof Gtk, 'IMContext'>
        : never)
    | /* Gtk.NativeDialog */ ([
        'destroy' | 'getModal' | 'getTitle',
        keyof Target &
          (
            | 'addCreditSection'
            | 'getHeading'
            | 'getHelpOverlay'
            | 'addActionWidget'
            | 'addActionWidget'
            | 'addActionWidget'
            | 'addActionWidget'
            | 'addActionWidget'
            | 'getMessageArea'
            | 'getPageSetup'
            | 'addCustomTab'
            | 'close'
            | 'close'
          ),
      ] extends [keyof Target, never]
        ? Named<typeof Gtk, 'NativeDialog'>
        : never)
    | /* Gtk.Popover */ ('getAutohide' | 'getCascadePopdown' | 'getChild' extends keyof Target
        ? Named<typeof Gtk, 'Popover'>
        : never)
    | /* Gtk.Range */ ('getAdjustment' | 'getFillLevel' | 'getFlippable' extends keyof Target
        ? Named<typeof Gtk, 'Range'>
        : never)
    | /* Gtk.ScaleButton */ (
        'getAdjustment' | 'getMinusButton' | 'getPlusButton' extends keyof Target
        ? Named<typeof Gtk, 'ScaleButton'>
        : never)
    | /* Gtk.Sorter */ ('changed' | 'compare' | 'getOrder' extends keyof Target
        ? Named<typeof Gtk, 'Sorter'>
        : never)
    | /* Gtk.Widget */ ('actionSetEnabled' | 'activate' | 'activateAction' extends keyof Target
        ? Named<typeof Gtk, 'Widget'>
        : never)
    | /* Gtk.Window */ ('close' | 'destroy' | 'fullscreen' extends keyof Target
        ? Named<typeof Gtk, 'Window'>
        : never)
    | /* Gdk.Device */ ('getCapsLockState' | 'getDeviceTool' | 'getDirection' extends keyof Target
        ? Named<typeof Gdk, 'Device'>
        : never)
    | /* Gdk.Surface */ ('beep' | 'createCairoContext' | 'createGlContext' extends keyof Target
        ? Named<typeof Gdk, 'Surface'>
        : never);
}
