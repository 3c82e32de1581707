/* The guard sees each frame of a SoupWebsocketConnection before libsoup acts on it, as an extension
 * that is never negotiated. That is the only place to stop a message while it is still being
 * assembled or inflated, and a safe place to read a pong: libsoup's own `pong` signal passes a
 * GByteArray as a GBytes, and a binding that copies it corrupts memory. */

#include <libsoup/soup.h>

enum { FIN = 0x80, RSV1 = 0x40, OPCODE = 0x0f, CONTROL = 0x08, PING = 0x09, PONG = 0x0a };

#define MAX_CONTROL_PAYLOAD 125
#define MAX_UNANSWERED_PINGS 10000
/* Deflate expands at most 1032 times, so a slice overshoots the limit by 4 MiB at most. */
#define INFLATE_SLICE 4096

G_DECLARE_FINAL_TYPE (TureenSoupGuard, tureen_soup_guard, TUREEN_SOUP, GUARD, SoupWebsocketExtension)

struct _TureenSoupGuard {
  SoupWebsocketExtension parent;
  GList *extensions; /* the negotiated extensions, which the guard runs */
  GPollableOutputStream *output; /* the connection's output stream, not owned */
  guint limit;
  gsize size; /* the size of the message so far */
  gboolean inflating;
  guint unanswered_pings;
  GError *failure;
};

G_DEFINE_FINAL_TYPE (TureenSoupGuard, tureen_soup_guard, SOUP_TYPE_WEBSOCKET_EXTENSION)

static guint pong_signal;

static void
fail (TureenSoupGuard *self, SoupWebsocketCloseCode code, const char *message)
{
  if (!self->failure)
    self->failure = g_error_new_literal (SOUP_WEBSOCKET_ERROR, code, message);
}

static void
check_control (TureenSoupGuard *self, guint8 header, GBytes *payload)
{
  gsize size;
  gconstpointer data = g_bytes_get_data (payload, &size);

  if (size > MAX_CONTROL_PAYLOAD)
    fail (self, SOUP_WEBSOCKET_CLOSE_PROTOCOL_ERROR, "A control frame is longer than 125 bytes");
  else if (header == (FIN | PONG))
    {
      /* The payload points into libsoup's read buffer. */
      g_autoptr (GBytes) copy = g_bytes_new (data, size);
      g_signal_emit (self, pong_signal, 0, copy);
    }
  else if (header == (FIN | PING))
    {
      /* libsoup queues a pong for every ping, without a bound. */
      if (g_pollable_output_stream_is_writable (self->output))
        self->unanswered_pings = 0;
      else if (++self->unanswered_pings > MAX_UNANSWERED_PINGS)
        fail (self, SOUP_WEBSOCKET_CLOSE_PROTOCOL_ERROR, "The peer pings but reads no pongs");
    }
}

/* Runs the negotiated extensions over a data frame, and counts what comes out. */
static GBytes *
decode (TureenSoupGuard *self, guint8 *header, GBytes *payload)
{
  for (GList *l = self->extensions; l && !self->failure; l = l->next)
    payload = soup_websocket_extension_process_incoming_message (l->data, header, payload, &self->failure);

  if (payload && (self->size += g_bytes_get_size (payload)) > self->limit)
    fail (self, SOUP_WEBSOCKET_CLOSE_TOO_BIG, "The message is larger than the limit");
  return payload;
}

/* Feeds one frame to the inflater as many fragments, so that it can be stopped between them. */
static GBytes *
decode_in_slices (TureenSoupGuard *self, guint8 *header, GBytes *payload)
{
  GByteArray *result = g_byte_array_new ();
  gsize size = g_bytes_get_size (payload);

  for (gsize at = 0; at < size && !self->failure; at += INFLATE_SLICE)
    {
      gsize length = MIN (INFLATE_SLICE, size - at);
      guint8 fragment[2] = { header[0], header[1] };
      g_autoptr (GBytes) part = NULL;

      if (at > 0)
        fragment[0] &= ~(RSV1 | OPCODE);
      if (at + length < size)
        fragment[0] &= ~FIN;
      part = decode (self, fragment, g_bytes_new_from_bytes (payload, at, length));
      if (part)
        g_byte_array_append (result, g_bytes_get_data (part, NULL), g_bytes_get_size (part));
    }

  header[0] &= ~RSV1;
  g_bytes_unref (payload);
  return g_byte_array_free_to_bytes (result);
}

static GBytes *
process_incoming (SoupWebsocketExtension *extension, guint8 *header, GBytes *payload, GError **error)
{
  TureenSoupGuard *self = TUREEN_SOUP_GUARD (extension);

  if (self->failure)
    ; /* libsoup offers a refused frame again with every read. */
  else if (header[0] & CONTROL)
    check_control (self, header[0], payload);
  else
    {
      if (header[0] & OPCODE)
        {
          self->size = 0;
          self->inflating = (header[0] & RSV1) && self->extensions &&
                            SOUP_IS_WEBSOCKET_EXTENSION_DEFLATE (self->extensions->data);
        }
      else if (self->inflating && (header[0] & RSV1))
        fail (self, SOUP_WEBSOCKET_CLOSE_PROTOCOL_ERROR, "A continuation frame has RSV1 set");

      if (self->inflating && g_bytes_get_size (payload) > INFLATE_SLICE)
        payload = decode_in_slices (self, header, payload);
      else
        payload = decode (self, header, payload);
    }

  if (!self->failure)
    return payload;
  g_bytes_unref (payload);
  g_propagate_error (error, g_error_copy (self->failure));
  return NULL;
}

static GBytes *
process_outgoing (SoupWebsocketExtension *extension, guint8 *header, GBytes *payload, GError **error)
{
  for (GList *l = TUREEN_SOUP_GUARD (extension)->extensions; l && payload; l = l->next)
    payload = soup_websocket_extension_process_outgoing_message (l->data, header, payload, error);
  return payload;
}

static void
finalize (GObject *object)
{
  TureenSoupGuard *self = TUREEN_SOUP_GUARD (object);

  g_list_free_full (self->extensions, g_object_unref);
  g_clear_error (&self->failure);
  G_OBJECT_CLASS (tureen_soup_guard_parent_class)->finalize (object);
}

static void
tureen_soup_guard_class_init (TureenSoupGuardClass *class)
{
  G_OBJECT_CLASS (class)->finalize = finalize;
  SOUP_WEBSOCKET_EXTENSION_CLASS (class)->name = "tureen-guard";
  SOUP_WEBSOCKET_EXTENSION_CLASS (class)->process_incoming_message = process_incoming;
  SOUP_WEBSOCKET_EXTENSION_CLASS (class)->process_outgoing_message = process_outgoing;
  pong_signal = g_signal_new ("pong", G_TYPE_FROM_CLASS (class), G_SIGNAL_RUN_LAST, 0,
                              NULL, NULL, NULL, G_TYPE_NONE, 1, G_TYPE_BYTES);
}

static void
tureen_soup_guard_init (TureenSoupGuard *self)
{
  self->limit = G_MAXUINT;
}

/* A server that answers a close starts its 5 s timer after it has closed. If the timer fires before
 * a garbage collection, libsoup leaks its reference, and the dead source slows every later
 * iteration of the main loop. A timer that is destroyed here is freed with the connection. */
static void
stop_late_timer (SoupWebsocketConnection *connection)
{
  GSource *timer;

  /* The search walks every source, so it is made only where there may be such a timer. */
  if (soup_websocket_connection_get_connection_type (connection) != SOUP_WEBSOCKET_CONNECTION_SERVER ||
      soup_websocket_connection_get_close_code (connection) == 0)
    return;
  timer = g_main_context_find_source_by_user_data (g_main_context_get_thread_default (), connection);
  if (timer)
    g_source_destroy (timer);
}

/* Makes a guard the connection's only extension. The connection owns the guard. */
TureenSoupGuard *
tureen_soup_guard_attach (SoupWebsocketConnection *connection)
{
  GObjectClass *class = G_OBJECT_GET_CLASS (connection);
  GParamSpec *property = g_object_class_find_property (class, "extensions");
  GIOStream *stream = soup_websocket_connection_get_io_stream (connection);
  TureenSoupGuard *self = g_object_new (tureen_soup_guard_get_type (), NULL);
  GValue value = G_VALUE_INIT;

  self->extensions = soup_websocket_connection_get_extensions (connection);
  self->output = G_POLLABLE_OUTPUT_STREAM (g_io_stream_get_output_stream (stream));

  /* The property is construct-only and libsoup constructs the connection itself. The
   * class's setter only stores the list (3.0 to 3.8), so it is called directly. */
  g_value_set_pointer (g_value_init (&value, G_TYPE_POINTER), g_list_append (NULL, self));
  class->set_property (G_OBJECT (connection), property->param_id, &value, property);
  if (soup_websocket_connection_get_extensions (connection) != g_value_get_pointer (&value))
    g_warning ("Tureen relies on how libsoup sets a connection's extensions, which has changed. "
               "Messages will be checked only once they are whole");
  g_signal_connect (connection, "closed", G_CALLBACK (stop_late_timer), NULL);
  return self;
}

void
tureen_soup_guard_set_limit (TureenSoupGuard *self, guint limit)
{
  self->limit = limit;
}
