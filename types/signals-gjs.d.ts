// Made from GIR files by `npm run types`. Do not edit.

// @ts-ignore -- a program without these types has no such objects
import type Gio from 'gi://Gio?version=2.0';
// @ts-ignore -- a program without these types has no such objects
import type Gtk from 'gi://Gtk?version=4.0';
// @ts-ignore -- a program without these types has no such objects
import type Gdk from 'gi://Gdk?version=4.0';
// @ts-ignore -- a program without these types has no such objects
import type GLib from 'gi://GLib?version=2.0';
// @ts-ignore -- a program without these types has no such objects
import type GObject from 'gi://GObject?version=2.0';

export interface UndeclaredSignals<Target> {
  signals: /* Gio.Action */ ('activate' | 'get_enabled' | 'get_parameter_type' extends keyof Target
    ? {
        'notify::enabled': (property: GObject.ParamSpec) => void;
        'notify::name': (property: GObject.ParamSpec) => void;
        'notify::parameter-type': (property: GObject.ParamSpec) => void;
        'notify::state': (property: GObject.ParamSpec) => void;
        'notify::state-type': (property: GObject.ParamSpec) => void;
      }
    : unknown) &
    /* Gio.ActionGroup */ ('action_added' extends keyof Target
      ? {
          'action-added': (arg0: string) => void;
          'action-enabled-changed': (arg0: string, arg1: boolean) => void;
          'action-removed': (arg0: string) => void;
          'action-state-changed': (arg0: string, arg1: GLib.Variant) => void;
        }
      : unknown) &
    /* Gio.DBusObject */ ('get_interface' | 'get_interfaces' extends keyof Target
      ? {
          'interface-added': (arg0: Gio.DBusInterface) => void;
          'interface-removed': (arg0: Gio.DBusInterface) => void;
        }
      : unknown) &
    /* Gio.DBusObjectManager */ ('get_interface' | 'get_object' extends keyof Target
      ? {
          'interface-added': (arg0: Gio.DBusObject, arg1: Gio.DBusInterface) => void;
          'interface-removed': (arg0: Gio.DBusObject, arg1: Gio.DBusInterface) => void;
          'object-added': (arg0: Gio.DBusObject) => void;
          'object-removed': (arg0: Gio.DBusObject) => void;
        }
      : unknown) &
    /* Gio.DebugController */ ('get_debug_enabled' | 'init' extends keyof Target
      ? { 'notify::debug-enabled': (property: GObject.ParamSpec) => void }
      : unknown) &
    /* Gio.Drive */ ('can_eject' | 'can_poll_for_media' | 'eject' extends keyof Target
      ? {
          changed: () => void;
          disconnected: () => void;
          'eject-button': () => void;
          'stop-button': () => void;
        }
      : unknown) &
    /* Gio.DtlsClientConnection */ ('get_accepted_cas' | 'condition_check' extends keyof Target
      ? {
          'notify::accepted-cas': (property: GObject.ParamSpec) => void;
          'notify::server-identity': (property: GObject.ParamSpec) => void;
          'notify::validation-flags': (property: GObject.ParamSpec) => void;
          'accept-certificate': (
            arg0: Gio.TlsCertificate,
            arg1: Gio.TlsCertificateFlags,
          ) => boolean;
          'notify::advertised-protocols': (property: GObject.ParamSpec) => void;
          'notify::base-socket': (property: GObject.ParamSpec) => void;
          'notify::certificate': (property: GObject.ParamSpec) => void;
          'notify::ciphersuite-name': (property: GObject.ParamSpec) => void;
          'notify::database': (property: GObject.ParamSpec) => void;
          'notify::interaction': (property: GObject.ParamSpec) => void;
          'notify::negotiated-protocol': (property: GObject.ParamSpec) => void;
          'notify::peer-certificate': (property: GObject.ParamSpec) => void;
          'notify::peer-certificate-errors': (property: GObject.ParamSpec) => void;
          'notify::protocol-version': (property: GObject.ParamSpec) => void;
          'notify::rehandshake-mode': (property: GObject.ParamSpec) => void;
          'notify::require-close-notify': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gio.DtlsConnection */ (
      'close' | 'close_async' | 'emit_accept_certificate' | 'shutdown' extends keyof Target
      ? {
          'accept-certificate': (
            arg0: Gio.TlsCertificate,
            arg1: Gio.TlsCertificateFlags,
          ) => boolean;
          'notify::advertised-protocols': (property: GObject.ParamSpec) => void;
          'notify::base-socket': (property: GObject.ParamSpec) => void;
          'notify::certificate': (property: GObject.ParamSpec) => void;
          'notify::ciphersuite-name': (property: GObject.ParamSpec) => void;
          'notify::database': (property: GObject.ParamSpec) => void;
          'notify::interaction': (property: GObject.ParamSpec) => void;
          'notify::negotiated-protocol': (property: GObject.ParamSpec) => void;
          'notify::peer-certificate': (property: GObject.ParamSpec) => void;
          'notify::peer-certificate-errors': (property: GObject.ParamSpec) => void;
          'notify::protocol-version': (property: GObject.ParamSpec) => void;
          'notify::rehandshake-mode': (property: GObject.ParamSpec) => void;
          'notify::require-close-notify': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gio.DtlsServerConnection */ ('authentication_mode' | 'condition_check' extends keyof Target
      ? {
          'notify::authentication-mode': (property: GObject.ParamSpec) => void;
          'accept-certificate': (
            arg0: Gio.TlsCertificate,
            arg1: Gio.TlsCertificateFlags,
          ) => boolean;
          'notify::advertised-protocols': (property: GObject.ParamSpec) => void;
          'notify::base-socket': (property: GObject.ParamSpec) => void;
          'notify::certificate': (property: GObject.ParamSpec) => void;
          'notify::ciphersuite-name': (property: GObject.ParamSpec) => void;
          'notify::database': (property: GObject.ParamSpec) => void;
          'notify::interaction': (property: GObject.ParamSpec) => void;
          'notify::negotiated-protocol': (property: GObject.ParamSpec) => void;
          'notify::peer-certificate': (property: GObject.ParamSpec) => void;
          'notify::peer-certificate-errors': (property: GObject.ParamSpec) => void;
          'notify::protocol-version': (property: GObject.ParamSpec) => void;
          'notify::rehandshake-mode': (property: GObject.ParamSpec) => void;
          'notify::require-close-notify': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gio.ListModel */ ('get_item_type' extends keyof Target
      ? { 'items-changed': (arg0: number, arg1: number, arg2: number) => void }
      : unknown) &
    /* Gio.MemoryMonitor */ ('vfunc_low_memory_warning' extends keyof Target
      ? { 'low-memory-warning': (arg0: Gio.MemoryMonitorWarningLevel) => void }
      : unknown) &
    /* Gio.Mount */ ('can_eject' | 'can_unmount' | 'eject' extends keyof Target
      ? { changed: () => void; 'pre-unmount': () => void; unmounted: () => void }
      : unknown) &
    /* Gio.NetworkMonitor */ ('can_reach_async' | 'can_reach_finish' extends keyof Target
      ? {
          'network-changed': (arg0: boolean) => void;
          'notify::connectivity': (property: GObject.ParamSpec) => void;
          'notify::network-available': (property: GObject.ParamSpec) => void;
          'notify::network-metered': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gio.PowerProfileMonitor */ ('get_power_saver_enabled' extends keyof Target
      ? { 'notify::power-saver-enabled': (property: GObject.ParamSpec) => void }
      : unknown) &
    /* Gio.RemoteActionGroup */ ('activate_action_full' extends keyof Target
      ? {
          'action-added': (arg0: string) => void;
          'action-enabled-changed': (arg0: string, arg1: boolean) => void;
          'action-removed': (arg0: string) => void;
          'action-state-changed': (arg0: string, arg1: GLib.Variant) => void;
        }
      : unknown) &
    /* Gio.TlsClientConnection */ ('get_accepted_cas' | 'get_use_ssl3' extends keyof Target
      ? {
          'notify::accepted-cas': (property: GObject.ParamSpec) => void;
          'notify::server-identity': (property: GObject.ParamSpec) => void;
          'notify::use-ssl3': (property: GObject.ParamSpec) => void;
          'notify::validation-flags': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gio.TlsFileDatabase */ ('anchors' extends keyof Target
      ? { 'notify::anchors': (property: GObject.ParamSpec) => void }
      : unknown) &
    /* Gio.TlsServerConnection */ (
      'authentication_mode' | 'get_use_system_certdb' extends keyof Target
      ? { 'notify::authentication-mode': (property: GObject.ParamSpec) => void }
      : unknown) &
    /* Gio.Volume */ ('can_eject' | 'can_mount' | 'eject' extends keyof Target
      ? { changed: () => void; removed: () => void }
      : unknown) &
    /* Gtk.Accessible */ (
      'get_accessible_role' | 'reset_property' | 'reset_relation' extends keyof Target
      ? { 'notify::accessible-role': (property: GObject.ParamSpec) => void }
      : unknown) &
    /* Gtk.AccessibleText */ ('update_caret_position' extends keyof Target
      ? { 'notify::accessible-role': (property: GObject.ParamSpec) => void }
      : unknown) &
    /* Gtk.Actionable */ (
      'get_action_name' | 'get_action_target_value' | 'set_action_name' extends keyof Target
      ? {
          'notify::action-name': (property: GObject.ParamSpec) => void;
          'notify::action-target': (property: GObject.ParamSpec) => void;
          'notify::accessible-role': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gtk.AppChooser */ ('get_app_info' | 'get_content_type' | 'refresh' extends keyof Target
      ? {
          'notify::content-type': (property: GObject.ParamSpec) => void;
          'notify::accessible-role': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gtk.CellEditable */ ('editing_done' | 'remove_widget' | 'start_editing' extends keyof Target
      ? {
          'editing-done': () => void;
          'remove-widget': () => void;
          'notify::editing-canceled': (property: GObject.ParamSpec) => void;
          'notify::accessible-role': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gtk.ColorChooser */ ('add_palette' | 'get_rgba' | 'get_use_alpha' extends keyof Target
      ? {
          'color-activated': (arg0: Gdk.RGBA) => void;
          'notify::rgba': (property: GObject.ParamSpec) => void;
          'notify::use-alpha': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gtk.Editable */ ('delete_selection' | 'delete_text' | 'finish_delegate' extends keyof Target
      ? {
          changed: () => void;
          'delete-text': (arg0: number, arg1: number) => void;
          'input-intercepted': () => void;
          'insert-text': (arg0: string, arg1: number, arg2: number) => void;
          'notify::complete-text': (property: GObject.ParamSpec) => void;
          'notify::cursor-position': (property: GObject.ParamSpec) => void;
          'notify::editable': (property: GObject.ParamSpec) => void;
          'notify::enable-undo': (property: GObject.ParamSpec) => void;
          'notify::input-interceptor': (property: GObject.ParamSpec) => void;
          'notify::max-width-chars': (property: GObject.ParamSpec) => void;
          'notify::selection-bound': (property: GObject.ParamSpec) => void;
          'notify::text': (property: GObject.ParamSpec) => void;
          'notify::width-chars': (property: GObject.ParamSpec) => void;
          'notify::xalign': (property: GObject.ParamSpec) => void;
          'notify::accessible-role': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gtk.FileChooser */ ('add_choice' | 'add_filter' | 'add_shortcut_folder' extends keyof Target
      ? {
          'notify::action': (property: GObject.ParamSpec) => void;
          'notify::create-folders': (property: GObject.ParamSpec) => void;
          'notify::filter': (property: GObject.ParamSpec) => void;
          'notify::filters': (property: GObject.ParamSpec) => void;
          'notify::select-multiple': (property: GObject.ParamSpec) => void;
          'notify::shortcut-folders': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gtk.FontChooser */ ('get_font' | 'get_font_desc' | 'get_font_face' extends keyof Target
      ? {
          'font-activated': (arg0: string) => void;
          'notify::font': (property: GObject.ParamSpec) => void;
          'notify::font-desc': (property: GObject.ParamSpec) => void;
          'notify::font-features': (property: GObject.ParamSpec) => void;
          'notify::language': (property: GObject.ParamSpec) => void;
          'notify::level': (property: GObject.ParamSpec) => void;
          'notify::preview-text': (property: GObject.ParamSpec) => void;
          'notify::show-preview-entry': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gtk.Native */ ('get_renderer' | 'get_surface' | 'get_surface_transform' extends keyof Target
      ? { 'notify::accessible-role': (property: GObject.ParamSpec) => void }
      : unknown) &
    /* Gtk.Orientable */ ([
      'get_orientation' | 'set_orientation',
      keyof Target & ('get_baseline_position' | 'get_offset' | 'copy' | 'copy'),
    ] extends [keyof Target, never]
      ? { 'notify::orientation': (property: GObject.ParamSpec) => void }
      : unknown) &
    /* Gtk.PrintOperationPreview */ (
      'end_preview' | 'is_selected' | 'render_page' extends keyof Target
      ? {
          'got-page-size': (arg0: Gtk.PrintContext, arg1: Gtk.PageSetup) => void;
          ready: (arg0: Gtk.PrintContext) => void;
        }
      : unknown) &
    /* Gtk.Root */ ('get_display' | 'get_focus' | 'set_focus' extends keyof Target
      ? { 'notify::accessible-role': (property: GObject.ParamSpec) => void }
      : unknown) &
    /* Gtk.Scrollable */ (
      'get_border' | 'get_hadjustment' | 'get_hscroll_policy' extends keyof Target
      ? {
          'notify::hadjustment': (property: GObject.ParamSpec) => void;
          'notify::hscroll-policy': (property: GObject.ParamSpec) => void;
          'notify::vadjustment': (property: GObject.ParamSpec) => void;
          'notify::vscroll-policy': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gtk.SectionModel */ ('get_section' extends keyof Target
      ? {
          'sections-changed': (arg0: number, arg1: number) => void;
          'items-changed': (arg0: number, arg1: number, arg2: number) => void;
        }
      : unknown) &
    /* Gtk.SelectionModel */ (
      'get_selection' | 'get_selection_in_range' | 'is_selected' extends keyof Target
      ? {
          'selection-changed': (arg0: number, arg1: number) => void;
          'items-changed': (arg0: number, arg1: number, arg2: number) => void;
        }
      : unknown) &
    /* Gtk.StyleProvider */ ('vfunc_gtk_private_changed' extends keyof Target
      ? { 'gtk-private-changed': () => void }
      : unknown) &
    /* Gtk.SymbolicPaintable */ ('snapshot_symbolic' extends keyof Target
      ? { 'invalidate-contents': () => void; 'invalidate-size': () => void }
      : unknown) &
    /* Gtk.TreeModel */ ('filter_new' | 'foreach' | 'get_column_type' extends keyof Target
      ? {
          'row-changed': (arg0: Gtk.TreePath, arg1: Gtk.TreeIter) => void;
          'row-deleted': (arg0: Gtk.TreePath) => void;
          'row-has-child-toggled': (arg0: Gtk.TreePath, arg1: Gtk.TreeIter) => void;
          'row-inserted': (arg0: Gtk.TreePath, arg1: Gtk.TreeIter) => void;
        }
      : unknown) &
    /* Gtk.TreeSortable */ (
      'get_sort_column_id' | 'has_default_sort_func' | 'set_default_sort_func' extends keyof Target
      ? {
          'sort-column-changed': () => void;
          'row-changed': (arg0: Gtk.TreePath, arg1: Gtk.TreeIter) => void;
          'row-deleted': (arg0: Gtk.TreePath) => void;
          'row-has-child-toggled': (arg0: Gtk.TreePath, arg1: Gtk.TreeIter) => void;
          'row-inserted': (arg0: Gtk.TreePath, arg1: Gtk.TreeIter) => void;
        }
      : unknown) &
    /* Gdk.DragSurface */ ([
      'present' | 'beep',
      keyof Target & ('get_autohide' | 'begin_move'),
    ] extends [keyof Target, never]
      ? { 'compute-size': (arg0: Gdk.DragSurfaceSize) => void }
      : unknown) &
    /* Gdk.Paintable */ (
      'compute_concrete_size' | 'get_current_image' | 'get_flags' extends keyof Target
      ? { 'invalidate-contents': () => void; 'invalidate-size': () => void }
      : unknown) &
    /* Gdk.Popup */ ('get_autohide' | 'get_parent' | 'get_position_x' extends keyof Target
      ? {
          'notify::autohide': (property: GObject.ParamSpec) => void;
          'notify::parent': (property: GObject.ParamSpec) => void;
        }
      : unknown) &
    /* Gdk.Toplevel */ ('begin_move' | 'begin_resize' | 'focus' extends keyof Target
      ? {
          'compute-size': (arg0: Gdk.ToplevelSize) => void;
          'notify::capabilities': (property: GObject.ParamSpec) => void;
          'notify::decorated': (property: GObject.ParamSpec) => void;
          'notify::deletable': (property: GObject.ParamSpec) => void;
          'notify::fullscreen-mode': (property: GObject.ParamSpec) => void;
          'notify::gravity': (property: GObject.ParamSpec) => void;
          'notify::icon-list': (property: GObject.ParamSpec) => void;
          'notify::modal': (property: GObject.ParamSpec) => void;
          'notify::shortcuts-inhibited': (property: GObject.ParamSpec) => void;
          'notify::startup-id': (property: GObject.ParamSpec) => void;
          'notify::state': (property: GObject.ParamSpec) => void;
          'notify::title': (property: GObject.ParamSpec) => void;
          'notify::transient-for': (property: GObject.ParamSpec) => void;
        }
      : unknown);
  /** The classes whose own signals `Target` has too. */
  ancestors: never;
}
