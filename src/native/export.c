/* Exports a D-Bus object for node-gtk, which cannot pass the closures that GIO needs. Method calls
 * and property changes arrive as signals. Each call is kept under an id until answered. */

#include <gio/gio.h>

G_DECLARE_FINAL_TYPE (TureenGioExport, tureen_gio_export, TUREEN_GIO, EXPORT, GObject)

struct _TureenGioExport {
  GObject parent;
  GDBusConnection *connection;
  guint registration;
  guint last_id;
  GHashTable *calls;
  GHashTable *values;
};

G_DEFINE_FINAL_TYPE (TureenGioExport, tureen_gio_export, G_TYPE_OBJECT)

static guint call_signal, set_signal;

static void
on_call (GDBusConnection *connection, const char *sender, const char *path, const char *interface,
         const char *method, GVariant *args, GDBusMethodInvocation *invocation, gpointer data)
{
  TureenGioExport *self = data;
  /* The handler may answer at once, which frees the invocation and with it these arguments. */
  g_autoptr (GDBusMethodInvocation) kept = g_object_ref (invocation);

  g_hash_table_insert (self->calls, GUINT_TO_POINTER (++self->last_id), invocation);
  g_signal_emit (self, call_signal, 0, self->last_id, method, sender, args);
}

static GVariant *
on_get (GDBusConnection *connection, const char *sender, const char *path, const char *interface,
        const char *name, GError **error, gpointer data)
{
  GVariant *value = g_hash_table_lookup (TUREEN_GIO_EXPORT (data)->values, name);

  if (value)
    return g_variant_ref (value);
  g_set_error (error, G_DBUS_ERROR, G_DBUS_ERROR_UNKNOWN_PROPERTY, "%s has no value", name);
  return NULL;
}

static gboolean
on_set (GDBusConnection *connection, const char *sender, const char *path, const char *interface,
        const char *name, GVariant *value, GError **error, gpointer data)
{
  g_signal_emit (data, set_signal, 0, name, value);
  return TRUE;
}

gboolean
tureen_gio_export_start (TureenGioExport *self, GDBusConnection *connection, const char *path,
                         GDBusInterfaceInfo *info, GError **error)
{
  static const GDBusInterfaceVTable vtable = { .method_call = on_call, .get_property = on_get, .set_property = on_set };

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

/* Stores the value that peers get when they read a property. */
void
tureen_gio_export_store (TureenGioExport *self, const char *name, GVariant *value)
{
  g_hash_table_insert (self->values, g_strdup (name), g_variant_ref_sink (value));
}

/* Removes and returns the call with this id, or returns NULL if it has been answered. */
static GDBusMethodInvocation *
take_call (TureenGioExport *self, guint id)
{
  gpointer invocation = NULL;

  g_hash_table_steal_extended (self->calls, GUINT_TO_POINTER (id), NULL, &invocation);
  return invocation;
}

void
tureen_gio_export_reply (TureenGioExport *self, guint id, GVariant *results)
{
  GDBusMethodInvocation *invocation = take_call (self, id);

  if (invocation)
    g_dbus_method_invocation_return_value (invocation, results);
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
  g_hash_table_unref (self->values);
  G_OBJECT_CLASS (tureen_gio_export_parent_class)->finalize (object);
}

static void
tureen_gio_export_class_init (TureenGioExportClass *class)
{
  GType type = G_TYPE_FROM_CLASS (class);

  G_OBJECT_CLASS (class)->finalize = finalize;
  call_signal = g_signal_new ("call", type, G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL, G_TYPE_NONE, 4,
                              G_TYPE_UINT, G_TYPE_STRING, G_TYPE_STRING, G_TYPE_VARIANT);
  set_signal = g_signal_new ("set", type, G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL, G_TYPE_NONE, 2,
                             G_TYPE_STRING, G_TYPE_VARIANT);
}

static void
tureen_gio_export_init (TureenGioExport *self)
{
  self->calls = g_hash_table_new_full (NULL, NULL, NULL, g_object_unref);
  self->values = g_hash_table_new_full (g_str_hash, g_str_equal, g_free, (GDestroyNotify) g_variant_unref);
}
