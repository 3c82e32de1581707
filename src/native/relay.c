/* Passes on the messages of a SoupWebsocketConnection, a burst of small ones in batches. A
 * signal into JavaScript costs several times what libsoup spends on a small message. */

#include <libsoup/soup.h>
#include <string.h>

#define MAX_STRING 65536

G_DECLARE_FINAL_TYPE (TureenSoupRelay, tureen_soup_relay, TUREEN_SOUP, RELAY, GObject)

struct _TureenSoupRelay {
  GObject parent;
  guint batch_size;
  guint read_id; /* of the source whose dispatch brought the last message */
  guint idle_id;
  GByteArray *batch; /* for each message: its type in 1 byte, its size in 2 (big-endian), its data */
};

G_DEFINE_FINAL_TYPE (TureenSoupRelay, tureen_soup_relay, G_TYPE_OBJECT)

static guint message_signal, text_signal, batch_signal;

void
tureen_soup_relay_flush (TureenSoupRelay *self)
{
  g_autoptr (GBytes) batch = NULL;

  if (!self->batch)
    return;
  batch = g_byte_array_free_to_bytes (g_steal_pointer (&self->batch));
  g_signal_emit (self, batch_signal, 0, batch);
}

static gboolean
on_idle (gpointer data)
{
  TUREEN_SOUP_RELAY (data)->idle_id = 0;
  tureen_soup_relay_flush (data);
  return G_SOURCE_REMOVE;
}

static void
on_message (TureenSoupRelay *self, int type, GBytes *message)
{
  guint previous = self->read_id;
  gsize size;
  gconstpointer data = g_bytes_get_data (message, &size);

  /* The first message of a read never waits, so a round trip costs nothing more. */
  self->read_id = g_source_get_id (g_main_current_source ());
  if (self->read_id != previous || size > self->batch_size / 4)
    {
      tureen_soup_relay_flush (self);
      /* A C string needs no wrapper. libsoup ends every message with an extra NUL. */
      if (type == SOUP_WEBSOCKET_DATA_TEXT && size > 0 && size <= MAX_STRING && !memchr (data, 0, size))
        g_signal_emit (self, text_signal, 0, data);
      else
        g_signal_emit (self, message_signal, 0, type, message);
      return;
    }

  if (!self->batch)
    self->batch = g_byte_array_new ();
  g_byte_array_append (self->batch, (guint8[]) { type, size >> 8, size }, 3);
  g_byte_array_append (self->batch, data, size);
  if (self->batch->len >= self->batch_size)
    tureen_soup_relay_flush (self);
  else if (!self->idle_id)
    self->idle_id = g_idle_add_full (G_PRIORITY_HIGH, on_idle, g_object_ref (self), g_object_unref);
}

static void
tureen_soup_relay_class_init (TureenSoupRelayClass *class)
{
  message_signal = g_signal_new ("message", G_TYPE_FROM_CLASS (class), G_SIGNAL_RUN_LAST, 0,
                                 NULL, NULL, NULL, G_TYPE_NONE, 2, G_TYPE_INT, G_TYPE_BYTES);
  text_signal = g_signal_new ("text", G_TYPE_FROM_CLASS (class), G_SIGNAL_RUN_LAST, 0,
                              NULL, NULL, NULL, G_TYPE_NONE, 1, G_TYPE_STRING | G_SIGNAL_TYPE_STATIC_SCOPE);
  batch_signal = g_signal_new ("batch", G_TYPE_FROM_CLASS (class), G_SIGNAL_RUN_LAST, 0,
                               NULL, NULL, NULL, G_TYPE_NONE, 1, G_TYPE_BYTES);
}

static void
tureen_soup_relay_init (TureenSoupRelay *self)
{
}

/* The connection owns the result. A batch has about @batch_size bytes, 32 KiB at most. */
TureenSoupRelay *
tureen_soup_relay_attach (SoupWebsocketConnection *connection, guint batch_size)
{
  TureenSoupRelay *self = g_object_new (tureen_soup_relay_get_type (), NULL);

  self->batch_size = MIN (batch_size, 32 * 1024);
  g_signal_connect_data (connection, "message", G_CALLBACK (on_message), self,
                         (GClosureNotify) (GCallback) g_object_unref, G_CONNECT_SWAPPED);
  return self;
}
