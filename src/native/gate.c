/* Makes libsoup's read loop return during a flood. libsoup reads a WebSocket until the stream
 * would block, and before 3.2.3, 3.4.5 and 3.6.1 it parses nothing until then: no limit applies,
 * and each frame then moves all the rest. The gate lies under it, and now and then says that
 * it would block. */

#include <libsoup/soup.h>

#define BUDGET (256 * 1024)
/* For a libsoup that gathers first, whose parsing takes the square of what it has gathered. */
#define SMALL_BUDGET (8 * 1024)

G_DECLARE_FINAL_TYPE (TureenSoupGate, tureen_soup_gate, TUREEN_SOUP, GATE, GFilterInputStream)

struct _TureenSoupGate {
  GFilterInputStream parent;
  gsize taken; /* since a read last gave nothing */
  gboolean cut_short; /* whether that was the gate's doing */
};

static void pollable_init (GPollableInputStreamInterface *interface);

G_DEFINE_FINAL_TYPE_WITH_CODE (TureenSoupGate, tureen_soup_gate, G_TYPE_FILTER_INPUT_STREAM,
                               G_IMPLEMENT_INTERFACE (G_TYPE_POLLABLE_INPUT_STREAM, pollable_init))

/* Seen rather than read from the version, since distributions have backported it. */
static gboolean parses_as_it_reads;

static GPollableInputStream *
base_of (gpointer gate)
{
  return G_POLLABLE_INPUT_STREAM (G_FILTER_INPUT_STREAM (gate)->base_stream);
}

static gssize
read_nonblocking (GPollableInputStream *stream, void *buffer, gsize size, GError **error)
{
  TureenSoupGate *self = TUREEN_SOUP_GATE (stream);
  gssize count = -1;

  self->cut_short = self->taken >= (parses_as_it_reads ? BUDGET : SMALL_BUDGET);
  if (self->cut_short)
    g_set_error_literal (error, G_IO_ERROR, G_IO_ERROR_WOULD_BLOCK, "The main loop comes first");
  else
    count = g_pollable_input_stream_read_nonblocking (base_of (self), buffer, size, NULL, error);
  self->taken = count > 0 ? self->taken + count : 0;
  return count;
}

static gboolean
is_readable (GPollableInputStream *stream)
{
  return g_pollable_input_stream_is_readable (base_of (stream));
}

static GSource *
create_source (GPollableInputStream *stream, GCancellable *cancellable)
{
  g_autoptr (GSource) at_once = NULL;

  /* Not wrapped: libsoup's filter does that, and makes a source for every message. */
  if (!TUREEN_SOUP_GATE (stream)->cut_short)
    return g_pollable_input_stream_create_source (base_of (stream), cancellable);

  /* What is left may lie in a buffer, such as that of TLS, where no poll sees it. */
  at_once = g_timeout_source_new (0);
  return g_pollable_source_new_full (stream, at_once, cancellable);
}

static void
pollable_init (GPollableInputStreamInterface *interface)
{
  interface->read_nonblocking = read_nonblocking;
  interface->is_readable = is_readable;
  interface->create_source = create_source;
}

static void
tureen_soup_gate_class_init (TureenSoupGateClass *class)
{
}

static void
tureen_soup_gate_init (TureenSoupGate *self)
{
}

static void
on_message (TureenSoupGate *self)
{
  if (self->taken > 0)
    parses_as_it_reads = TRUE;
}

/* Puts a gate under the filter through which libsoup reads its own connections. A stream that
 * the user has supplied may have none. */
void
tureen_soup_attach_gate (SoupWebsocketConnection *connection)
{
  GInputStream *input = g_io_stream_get_input_stream (soup_websocket_connection_get_io_stream (connection));
  GFilterInputStream *filter;
  GInputStream *gate;

  if (!G_IS_FILTER_INPUT_STREAM (input))
    return;
  filter = G_FILTER_INPUT_STREAM (input);
  if (!G_IS_POLLABLE_INPUT_STREAM (filter->base_stream))
    return;

  gate = g_object_new (tureen_soup_gate_get_type (),
                       "base-stream", filter->base_stream,
                       "close-base-stream", g_filter_input_stream_get_close_base_stream (filter),
                       NULL);
  g_object_unref (filter->base_stream);
  filter->base_stream = gate;
  g_signal_connect_object (connection, "message", G_CALLBACK (on_message), gate, G_CONNECT_SWAPPED);
}
