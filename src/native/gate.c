/* The gate is a stream beneath a WebSocket that decides when libsoup reads. libsoup reads 1 KiB at
 * a time until the stream would block, and before 3.2.3, 3.4.5 and 3.6.1 it parses nothing until
 * then. The gate reads in large blocks, and reports that it would block while it is paused or
 * resting. */

#define _GNU_SOURCE
#include <libsoup/soup.h>
#include <poll.h>
#include <string.h>

#define BLOCK_SIZE (60 * 1024)
/* How long a flood may hold the main loop before the gate rests. */
#define TURN_MICROSECONDS 4000
/* A rest lasts until the main loop is idle, which is after it has drawn, or for this long. */
#define LONGEST_REST_MS 4
/* The most to pass at once to a libsoup that buffers before it parses, in quadratic time. */
#define MOST_GATHERED (8 * 1024)
/* This many bytes in one turn count as a flood. */
#define FLOOD_SIZE (4 * 1024)

G_DECLARE_FINAL_TYPE (TureenSoupGate, tureen_soup_gate, TUREEN_SOUP, GATE, GFilterInputStream)

struct _TureenSoupGate {
  GFilterInputStream parent;
  guint8 *block; /* allocated only while the base stream has data */
  gsize start, end; /* the range of the block that is still unread */
  gsize taken; /* the bytes passed on since a read last returned nothing */
  gint64 turn_ends; /* 0 between turns */
  gboolean cut_short; /* whether the gate itself made the last read return nothing */
  gboolean paused;
  guint mute_id; /* the log handler's id, during a turn of a flood */
  guint rest_ids[2]; /* the ids of the sources that end a rest */
  GCancellable *opened; /* exists while the gate is shut; cancelled to wake its waiters */
};

static void pollable_init (GPollableInputStreamInterface *interface);

G_DEFINE_FINAL_TYPE_WITH_CODE (TureenSoupGate, tureen_soup_gate, G_TYPE_FILTER_INPUT_STREAM,
                               G_IMPLEMENT_INTERFACE (G_TYPE_POLLABLE_INPUT_STREAM, pollable_init))

/* This is detected at run time, not from the version, since distributions backport the change. */
static gboolean parses_as_it_reads;

static GPollableInputStream *
base_of (gpointer gate)
{
  return (GPollableInputStream *) ((GFilterInputStream *) gate)->base_stream;
}

static void
update_opened (TureenSoupGate *self)
{
  gboolean is_shut = self->paused || self->rest_ids[0];

  if (is_shut && !self->opened)
    self->opened = g_cancellable_new ();
  else if (!is_shut && self->opened)
    {
      g_cancellable_cancel (self->opened);
      g_clear_object (&self->opened);
    }
}

static void
stop_resting (TureenSoupGate *self)
{
  g_clear_handle_id (&self->rest_ids[0], g_source_remove);
  g_clear_handle_id (&self->rest_ids[1], g_source_remove);
}

static gboolean
on_rested (gpointer self)
{
  stop_resting (self);
  update_opened (self);
  return G_SOURCE_REMOVE;
}

static void
rest_if_turn_is_over (TureenSoupGate *self)
{
  gint64 now = g_get_monotonic_time ();

  if (!self->turn_ends)
    self->turn_ends = now + TURN_MICROSECONDS;
  if (now < self->turn_ends)
    return;
  self->rest_ids[0] = g_idle_add (on_rested, self);
  self->rest_ids[1] = g_timeout_add (LONGEST_REST_MS, on_rested, self);
  update_opened (self);
}

static void
drop_log (const char *domain, GLogLevelFlags level, const char *message, gpointer data)
{
}

/* libsoup logs each message at the debug level. If GLib would drop those lines anyway, a handler
 * drops them sooner, which saves a fifth of a flood's time. */
static void
set_muted (TureenSoupGate *self, gboolean muted)
{
  if (muted && !self->mute_id && g_log_writer_default_would_drop (G_LOG_LEVEL_DEBUG, "libsoup"))
    self->mute_id = g_log_set_handler ("libsoup", G_LOG_LEVEL_DEBUG, drop_log, NULL);
  else if (!muted && self->mute_id)
    {
      g_log_remove_handler ("libsoup", self->mute_id);
      self->mute_id = 0;
    }
}

static gssize
read_block (TureenSoupGate *self, void *buffer, gsize size, GError **error)
{
  if (self->start == self->end)
    {
      gssize count;

      if (!self->block)
        self->block = g_malloc (BLOCK_SIZE);
      count = g_pollable_input_stream_read_nonblocking (base_of (self), self->block, BLOCK_SIZE, NULL, error);
      if (count <= 0)
        {
          g_clear_pointer (&self->block, g_free);
          self->turn_ends = 0;
          return count;
        }
      self->start = 0;
      self->end = count;
    }
  size = MIN (size, self->end - self->start);
  memcpy (buffer, self->block + self->start, size);
  self->start += size;
  return size;
}

static gssize
read_nonblocking (GPollableInputStream *stream, void *buffer, gsize size, GError **error)
{
  TureenSoupGate *self = (TureenSoupGate *) stream;
  gssize count = -1;

  if (!self->opened)
    rest_if_turn_is_over (self);
  if (self->opened)
    self->turn_ends = 0;

  self->cut_short = self->opened || (!parses_as_it_reads && self->taken >= MOST_GATHERED);
  if (self->cut_short)
    g_set_error_literal (error, G_IO_ERROR, G_IO_ERROR_WOULD_BLOCK, "The gate is shut");
  else
    count = read_block (self, buffer, size, error);
  self->taken = count > 0 ? self->taken + count : 0;
  set_muted (self, self->taken >= FLOOD_SIZE);
  return count;
}

static gboolean
is_readable (GPollableInputStream *stream)
{
  TureenSoupGate *self = TUREEN_SOUP_GATE (stream);

  return self->start < self->end || g_pollable_input_stream_is_readable (base_of (self));
}

static GSource *
create_source (GPollableInputStream *stream, GCancellable *cancellable)
{
  TureenSoupGate *self = TUREEN_SOUP_GATE (stream);
  g_autoptr (GSource) trigger = NULL;

  /* Unread data may lie in the gate's buffer or in that of TLS, where no poll sees it. So a source
   * waits for the base stream only if that stream had run dry when the source was made. */
  if (self->cut_short || self->block)
    {
      trigger = self->opened ? g_cancellable_source_new (self->opened) : g_timeout_source_new (0);
      return g_pollable_source_new_full (stream, trigger, cancellable);
    }

  /* This source is not wrapped, as libsoup's filter does that, and makes one for every message. */
  return g_pollable_input_stream_create_source (base_of (self), cancellable);
}

static void
pollable_init (GPollableInputStreamInterface *interface)
{
  interface->read_nonblocking = read_nonblocking;
  interface->is_readable = is_readable;
  interface->create_source = create_source;
}

static void
finalize (GObject *object)
{
  TureenSoupGate *self = TUREEN_SOUP_GATE (object);

  stop_resting (self);
  set_muted (self, FALSE);
  g_clear_object (&self->opened);
  g_free (self->block);
  G_OBJECT_CLASS (tureen_soup_gate_parent_class)->finalize (object);
}

static void
tureen_soup_gate_class_init (TureenSoupGateClass *class)
{
  G_OBJECT_CLASS (class)->finalize = finalize;
}

static void
tureen_soup_gate_init (TureenSoupGate *self)
{
}

static void
on_message (SoupWebsocketConnection *connection, int type, GBytes *message, TureenSoupGate *self)
{
  parses_as_it_reads |= self->taken > 0;
  if (parses_as_it_reads)
    g_signal_handlers_disconnect_by_func (connection, on_message, self);
}

/* Inserts a gate beneath the filter stream through which libsoup reads its own connections. The
 * filter owns the gate. Returns NULL for a user's stream that has no such filter. */
TureenSoupGate *
tureen_soup_gate_attach (SoupWebsocketConnection *connection)
{
  GInputStream *input = g_io_stream_get_input_stream (soup_websocket_connection_get_io_stream (connection));
  GFilterInputStream *filter;
  TureenSoupGate *self;

  if (!G_IS_FILTER_INPUT_STREAM (input))
    return NULL;
  filter = G_FILTER_INPUT_STREAM (input);
  if (!g_str_has_prefix (G_OBJECT_TYPE_NAME (filter), "Soup") || !G_IS_POLLABLE_INPUT_STREAM (filter->base_stream))
    return NULL;

  self = g_object_new (tureen_soup_gate_get_type (),
                       "base-stream", filter->base_stream,
                       "close-base-stream", g_filter_input_stream_get_close_base_stream (filter),
                       NULL);
  g_object_unref (filter->base_stream);
  filter->base_stream = G_INPUT_STREAM (self);
  if (!parses_as_it_reads)
    g_signal_connect_object (connection, "message", G_CALLBACK (on_message), self, 0);
  return self;
}

void
tureen_soup_gate_set_paused (TureenSoupGate *self, gboolean paused)
{
  self->paused = paused;
  update_opened (self);
}

/* Whether the peer has closed its side, even if data is still unread. GIO has no such test. */
gboolean
tureen_soup_gate_is_hung_up (GSocket *socket)
{
  struct pollfd watch = { .fd = g_socket_get_fd (socket), .events = POLLRDHUP };

  return poll (&watch, 1, 0) > 0;
}
