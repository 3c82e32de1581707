/* Reports the end of any asynchronous call as a signal. For each callback, node-gtk makes a V8
 * context, which takes longer than all the rest of a small call. */

#include <gio/gio.h>

G_DECLARE_FINAL_TYPE (TureenGioReady, tureen_gio_ready, TUREEN_GIO, READY, GObject)

struct _TureenGioReady {
  GObject parent;
};

G_DEFINE_FINAL_TYPE (TureenGioReady, tureen_gio_ready, G_TYPE_OBJECT)

static TureenGioReady *instance;
static guint ready_signal;

/* A callback's user data has room only for the id, so the process has one object. */
TureenGioReady *
tureen_gio_ready_get_default (void)
{
  if (!instance)
    instance = g_object_new (tureen_gio_ready_get_type (), NULL);
  return instance;
}

/* Returns an id for a call. They are counted here, since a process may have several copies of Tureen. */
guint
tureen_gio_ready_next_id (TureenGioReady *self)
{
  static guint last;

  return ++last;
}

static void
on_ready (GObject *source, GAsyncResult *result, gpointer id)
{
  g_signal_emit (instance, ready_signal, 0, GPOINTER_TO_UINT (id), result);
}

/* Returns the address of a GAsyncReadyCallback that emits "ready", with its user data as the id. */
gsize
tureen_gio_ready_get_address (TureenGioReady *self)
{
  return (gsize) on_ready;
}

/* Returns that callback as a closure. From GLib 2.82 on, the typelib has g_file_copy_async and
 * g_file_move_async only in forms that take closures, which node-gtk cannot make. */
GClosure *
tureen_gio_ready_new_closure (TureenGioReady *self, guint id)
{
  GClosure *closure = g_closure_ref (g_cclosure_new (G_CALLBACK (on_ready), GUINT_TO_POINTER (id), NULL));

  g_closure_sink (closure);
  g_closure_set_marshal (closure, g_cclosure_marshal_generic);
  return closure;
}

static void
tureen_gio_ready_class_init (TureenGioReadyClass *class)
{
  ready_signal = g_signal_new ("ready", G_TYPE_FROM_CLASS (class), G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL,
                               G_TYPE_NONE, 2, G_TYPE_UINT, G_TYPE_OBJECT);
}

static void
tureen_gio_ready_init (TureenGioReady *self)
{
}
