/* libsoup in C: the workloads `echo`, `burst` and `download` of ../workloads.js. */

#include <libsoup/soup.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static SoupSession *session;
static SoupWebsocketConnection *connection;
static GBytes *payload;
static SoupWebsocketDataType type;
static long left;

static void
on_connected (GObject *source, GAsyncResult *result, gpointer data)
{
  connection = soup_session_websocket_connect_finish (session, result, NULL);
  if (!connection)
    exit (1);
}

static void
on_message (SoupWebsocketConnection *self, int kind, GBytes *message, gpointer data)
{
  if (--left > 0 && payload)
    soup_websocket_connection_send_message (self, type, payload);
}

static void
exchange (long count)
{
  g_autofree char *request = g_strdup_printf ("%ld", count);

  if (payload)
    soup_websocket_connection_send_message (connection, type, payload);
  else
    soup_websocket_connection_send_text (connection, request);
  for (left = count; left > 0;)
    g_main_context_iteration (NULL, TRUE);
}

static void
download (const char *url, long count)
{
  static char buffer[1024 * 1024];

  while (count-- > 0)
    {
      g_autoptr (SoupMessage) message = soup_message_new ("GET", url);
      g_autoptr (GInputStream) body = soup_session_send (session, message, NULL, NULL);

      while (g_input_stream_read (body, buffer, sizeof buffer, NULL, NULL) > 0)
        ;
    }
}

/* soup WORKLOAD PORT WARM-UP COUNT SIZE text|binary */
int
main (int argc, char **argv)
{
  gboolean http = g_str_equal (argv[1], "download");
  long warm_up = atol (argv[3]), count = atol (argv[4]), size = atol (argv[5]);
  char *url = http ? g_strdup_printf ("http://127.0.0.1:%s/?size=%ld", argv[2], size) : g_strdup_printf ("ws://127.0.0.1:%s/%s", argv[2], argv[1]);
  g_autofree char *status = NULL;
  gint64 start = 0;
  clock_t used = 0;

  session = soup_session_new ();
  type = g_str_equal (argv[6], "text") ? SOUP_WEBSOCKET_DATA_TEXT : SOUP_WEBSOCKET_DATA_BINARY;
  if (g_str_equal (argv[1], "echo"))
    payload = g_bytes_new_take (g_strnfill (size, 'x'), size);
  if (!http)
    {
      soup_session_websocket_connect_async (session, soup_message_new ("GET", url), NULL, NULL, 0, NULL, on_connected, NULL);
      while (!connection)
        g_main_context_iteration (NULL, TRUE);
      soup_websocket_connection_set_max_incoming_payload_size (connection, 1 << 26);
      g_signal_connect (connection, "message", G_CALLBACK (on_message), NULL);
    }

  for (int round = warm_up > 0 ? 0 : 1; round < 2; round++)
    {
      start = g_get_monotonic_time ();
      used = clock ();
      if (http)
        download (url, round ? count : warm_up);
      else
        exchange (round ? count : warm_up);
    }

  printf ("{\"rate\":%f,", count * 1e6 / (g_get_monotonic_time () - start));
  printf ("\"work\":%f,", (double) count * CLOCKS_PER_SEC / (clock () - used));
  g_file_get_contents ("/proc/self/status", &status, NULL, NULL);
  printf ("\"peak\":%ld}\n", atol (strstr (status, "VmHWM:") + 6) / 1024);
  return 0;
}
