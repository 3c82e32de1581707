/* Relays GIO's two signals that pass an array and its length, which node-gtk cannot convert. */

#include <gio/gio.h>

G_DECLARE_FINAL_TYPE (TureenGioArrayRelay, tureen_gio_array_relay, TUREEN_GIO, ARRAY_RELAY, GObject)

struct _TureenGioArrayRelay {
  GObject parent;
};

G_DEFINE_FINAL_TYPE (TureenGioArrayRelay, tureen_gio_array_relay, G_TYPE_OBJECT)

static guint open_signal, change_signal;

static void
on_open (GApplication *application, GFile **files, int count, const char *hint, gpointer self)
{
  g_autoptr (GListStore) list = g_list_store_new (G_TYPE_FILE);

  g_list_store_splice (list, 0, 0, (gpointer *) files, count);
  g_signal_emit (self, open_signal, 0, list, hint);
}

/* The keys are passed on as quarks in a JSON array, or as "null" if any key may have changed. */
static gboolean
on_change (GSettings *settings, const GQuark *keys, int count, gpointer self)
{
  g_autoptr (GString) json = g_string_new ("[");
  gboolean is_handled = FALSE;

  for (int index = 0; keys && index < count; index++)
    g_string_append_printf (json, index ? ",%u" : "%u", keys[index]);
  g_string_append_c (json, ']');
  g_signal_emit (self, change_signal, 0, keys ? json->str : "null", &is_handled);
  return is_handled;
}

/* Connects to @source, which is a GApplication or a GSettings. Returns the handler's id. */
gulong
tureen_gio_array_relay_start (TureenGioArrayRelay *self, GObject *source)
{
  if (G_IS_APPLICATION (source))
    return g_signal_connect_object (source, "open", G_CALLBACK (on_open), self, 0);
  return g_signal_connect_object (source, "change-event", G_CALLBACK (on_change), self, 0);
}

static void
tureen_gio_array_relay_class_init (TureenGioArrayRelayClass *class)
{
  GType type = G_TYPE_FROM_CLASS (class);

  open_signal = g_signal_new ("open", type, G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL, G_TYPE_NONE, 2,
                              G_TYPE_LIST_STORE, G_TYPE_STRING);
  change_signal = g_signal_new ("change-event", type, G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL,
                                G_TYPE_BOOLEAN, 1, G_TYPE_STRING);
}

static void
tureen_gio_array_relay_init (TureenGioArrayRelay *self)
{
}
