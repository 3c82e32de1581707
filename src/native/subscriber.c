/* Relays D-Bus signals as a GObject signal, because node-gtk makes a V8 context for each callback. */

#include <gio/gio.h>

G_DECLARE_FINAL_TYPE (TureenGioSubscriber, tureen_gio_subscriber, TUREEN_GIO, SUBSCRIBER, GObject)

struct _TureenGioSubscriber {
  GObject parent;
};

G_DEFINE_FINAL_TYPE (TureenGioSubscriber, tureen_gio_subscriber, G_TYPE_OBJECT)

typedef struct {
  TureenGioSubscriber *subscriber;
  guint key;
} Subscription;

static guint received_signal;

static void
on_signal (GDBusConnection *connection, const char *sender, const char *path, const char *interface,
           const char *member, GVariant *args, gpointer data)
{
  Subscription *subscription = data;

  g_signal_emit (subscription->subscriber, received_signal, 0, subscription->key, sender ? sender : "", path, args);
}

static void
free_subscription (gpointer data)
{
  g_object_unref (((Subscription *) data)->subscriber);
  g_free (data);
}

/* Returns the id for g_dbus_connection_signal_unsubscribe. Each emission has `key`. */
guint
tureen_gio_subscriber_subscribe (TureenGioSubscriber *self, guint key, GDBusConnection *connection,
                                 const char *interface, const char *member, const char *path,
                                 const char *arg0, guint flags)
{
  Subscription *subscription = g_new (Subscription, 1);

  *subscription = (Subscription) { g_object_ref (self), key };
  return g_dbus_connection_signal_subscribe (connection, NULL, interface, member, path, arg0, flags,
                                             on_signal, subscription, free_subscription);
}

static void
tureen_gio_subscriber_class_init (TureenGioSubscriberClass *class)
{
  received_signal = g_signal_new ("received", G_TYPE_FROM_CLASS (class), G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL,
                                  G_TYPE_NONE, 4, G_TYPE_UINT, G_TYPE_STRING, G_TYPE_STRING, G_TYPE_VARIANT);
}

static void
tureen_gio_subscriber_init (TureenGioSubscriber *self)
{
}
