/* Exports a D-Bus object for node-gtk, which cannot pass the closures that GIO needs. Calls arrive
 * as signals, and each is kept under an id until it is answered. */

#include <gio/gio.h>
#include <gio/gunixfdlist.h>

G_DECLARE_FINAL_TYPE (TureenGioExport, tureen_gio_export, TUREEN_GIO, EXPORT, GObject)

struct _TureenGioExport {
  GObject parent;
  GDBusConnection *connection;
  guint registration;
  guint last_id;
  GHashTable *calls;
};

G_DEFINE_FINAL_TYPE (TureenGioExport, tureen_gio_export, G_TYPE_OBJECT)

static guint call_signal;

static void
on_call (GDBusConnection *connection, const char *sender, const char *path, const char *interface,
         const char *method, GVariant *args, GDBusMethodInvocation *invocation, gpointer data)
{
  TureenGioExport *self = data;
  /* The handler may answer at once, which frees the invocation and with it these arguments. */
  g_autoptr (GDBusMethodInvocation) kept = g_object_ref (invocation);

  g_hash_table_insert (self->calls, GUINT_TO_POINTER (++self->last_id), invocation);
  g_signal_emit (self, call_signal, 0, self->last_id, args, interface, method, sender);
}

gboolean
tureen_gio_export_start (TureenGioExport *self, GDBusConnection *connection, const char *path,
                         GDBusInterfaceInfo *info, GError **error)
{
  /* Without property functions, GIO delivers Get and Set as method calls. With them, it would use
   * the freed vtable if the object is unregistered while a Set is queued. */
  static const GDBusInterfaceVTable vtable = { .method_call = on_call };

  self->registration = g_dbus_connection_register_object (connection, path, info, &vtable, self, NULL, error);
  if (self->registration != 0)
    self->connection = g_object_ref (connection);
  return self->registration != 0;
}

void
tureen_gio_export_stop (TureenGioExport *self)
{
  if (self->connection)
    g_dbus_connection_unregister_object (self->connection, self->registration);
  g_clear_object (&self->connection);
}

/* Removes and returns the call with this id, or returns NULL if it has been answered. */
static GDBusMethodInvocation *
take_call (TureenGioExport *self, guint id)
{
  gpointer invocation = NULL;

  g_hash_table_steal_extended (self->calls, GUINT_TO_POINTER (id), NULL, &invocation);
  return invocation;
}

GUnixFDList *
tureen_gio_export_descriptors (TureenGioExport *self, guint id)
{
  GDBusMethodInvocation *invocation = g_hash_table_lookup (self->calls, GUINT_TO_POINTER (id));

  return invocation ? g_dbus_message_get_unix_fd_list (g_dbus_method_invocation_get_message (invocation)) : NULL;
}

void
tureen_gio_export_reply (TureenGioExport *self, guint id, GVariant *results, GUnixFDList *descriptors)
{
  GDBusMethodInvocation *invocation = take_call (self, id);

  if (invocation)
    g_dbus_method_invocation_return_value_with_unix_fd_list (invocation, results, descriptors);
}

void
tureen_gio_export_fail (TureenGioExport *self, guint id, const char *name, const char *message)
{
  GDBusMethodInvocation *invocation = take_call (self, id);

  if (invocation)
    g_dbus_method_invocation_return_dbus_error (invocation, name, message);
}

static void
finalize (GObject *object)
{
  TureenGioExport *self = TUREEN_GIO_EXPORT (object);

  tureen_gio_export_stop (self);
  g_hash_table_unref (self->calls);
  G_OBJECT_CLASS (tureen_gio_export_parent_class)->finalize (object);
}

static void
tureen_gio_export_class_init (TureenGioExportClass *class)
{
  GType type = G_TYPE_FROM_CLASS (class);

  G_OBJECT_CLASS (class)->finalize = finalize;
  call_signal = g_signal_new ("call", type, G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL, G_TYPE_NONE, 5,
                              G_TYPE_UINT, G_TYPE_VARIANT, G_TYPE_STRING, G_TYPE_STRING, G_TYPE_STRING);
}

static void
tureen_gio_export_init (TureenGioExport *self)
{
  self->calls = g_hash_table_new_full (NULL, NULL, NULL, g_object_unref);
}
