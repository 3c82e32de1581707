/* Passes on the messages of a SoupWebsocketConnection, and batches bursts of small ones. A signal
 * into JavaScript costs several times what libsoup spends on a small message. */

#include <libsoup/soup.h>
#include <string.h>

#define MAX_STRING 65536

G_DECLARE_FINAL_TYPE (TureenSoupRelay, tureen_soup_relay, TUREEN_SOUP, RELAY, GObject)

struct _TureenSoupRelay {
  GObject parent;
  guint batch_size;
  GSource *read_source; /* the source that brought the last message; never dereferenced */
  guint idle_id;
  GString *batch; /* for each message, a header of 3 bytes and its data */
  gboolean is_text; /* whether the batch is emitted as one string */
};

G_DEFINE_FINAL_TYPE (TureenSoupRelay, tureen_soup_relay, G_TYPE_OBJECT)

static guint message_signal, text_signal, texts_signal, batch_signal;

void
tureen_soup_relay_flush (TureenSoupRelay *self)
{
  GString *batch = g_steal_pointer (&self->batch);
  g_autoptr (GBytes) bytes = batch ? g_string_free_to_bytes (batch) : NULL;

  if (bytes && self->is_text)
    g_signal_emit (self, texts_signal, 0, g_bytes_get_data (bytes, NULL));
  else if (bytes)
    g_signal_emit (self, batch_signal, 0, bytes);
}

static gboolean
on_idle (gpointer data)
{
  TUREEN_SOUP_RELAY (data)->idle_id = 0;
  tureen_soup_relay_flush (data);
  return G_SOURCE_REMOVE;
}

/* Returns the length of valid UTF-8 in UTF-16 code units. */
static gsize
count_utf16_units (const guint8 *data, gsize size)
{
  gsize units = size;
  guint8 all = 0;

  for (gsize at = 0; at < size; at++)
    all |= data[at];
  for (gsize at = 0; all >= 0x80 && at < size; at++)
    units += (data[at] >= 0xf0) - ((data[at] & 0xc0) == 0x80);
  return units;
}

/* Appends a message to the batch. In a string, its header is the length in UTF-16 units, as three
 * base-64 digits counted from "0". In bytes, the header is the type and then the big-endian
 * size. */
static void
append (TureenSoupRelay *self, int type, const guint8 *data, gsize size)
{
  gsize units = self->is_text ? count_utf16_units (data, size) : 0;
  char in_text[] = { '0' + (units >> 12), '0' + (units >> 6 & 63), '0' + (units & 63) };
  char in_bytes[] = { type, size >> 8, size };

  g_string_append_len (self->batch, self->is_text ? in_text : in_bytes, 3);
  g_string_append_len (self->batch, (const char *) data, size);
}

static void
on_message (TureenSoupRelay *self, int type, GBytes *message)
{
  GSource *source = g_main_current_source ();
  gboolean is_first = source != self->read_source;
  gsize size;
  gconstpointer data = g_bytes_get_data (message, &size);
  /* A C string needs no wrapper. libsoup ends every message with an extra NUL. */
  gboolean is_string = type == SOUP_WEBSOCKET_DATA_TEXT && size <= MAX_STRING && !(size && memchr (data, 0, size));

  /* The first message of a read never waits, so a round trip costs nothing more. libsoup makes
   * the next source while this one is dispatched, so the two have different addresses. */
  self->read_source = source;
  if (is_first || size > self->batch_size / 4)
    {
      tureen_soup_relay_flush (self);
      if (is_string && size > 0)
        g_signal_emit (self, text_signal, 0, data);
      else
        g_signal_emit (self, message_signal, 0, type, message);
      return;
    }

  if (self->is_text && !is_string)
    tureen_soup_relay_flush (self);
  if (!self->batch)
    {
      self->batch = g_string_new (NULL);
      /* An older Tureen does not know the signal. */
      self->is_text = is_string && g_signal_has_handler_pending (self, texts_signal, 0, FALSE);
    }
  append (self, type, data, size);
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
  texts_signal = g_signal_new ("texts", G_TYPE_FROM_CLASS (class), G_SIGNAL_RUN_LAST, 0,
                               NULL, NULL, NULL, G_TYPE_NONE, 1, G_TYPE_STRING | G_SIGNAL_TYPE_STATIC_SCOPE);
  batch_signal = g_signal_new ("batch", G_TYPE_FROM_CLASS (class), G_SIGNAL_RUN_LAST, 0,
                               NULL, NULL, NULL, G_TYPE_NONE, 1, G_TYPE_BYTES);
}

static void
tureen_soup_relay_init (TureenSoupRelay *self)
{
}

/* Attaches a relay, which the connection owns. A batch has about @batch_size bytes, and @batch_size
 * is capped at 32 KiB. */
TureenSoupRelay *
tureen_soup_relay_attach (SoupWebsocketConnection *connection, guint batch_size)
{
  TureenSoupRelay *self = g_object_new (tureen_soup_relay_get_type (), NULL);

  self->batch_size = MIN (batch_size, 32 * 1024);
  g_signal_connect_data (connection, "message", G_CALLBACK (on_message), self,
                         (GClosureNotify) (GCallback) g_object_unref, G_CONNECT_SWAPPED);
  return self;
}
