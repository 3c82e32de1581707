/* Makes and reads messages for Node. node-gtk takes longer to wrap a GUri or a SoupMessageHeaders
 * than libsoup takes to send a small request, and these functions need neither wrapper. */

#include <libsoup/soup.h>

/* Makes a message for the URL with these parts. @headers has each name followed by its value, all
 * separated by line breaks. */
SoupMessage *
tureen_soup_new_message (const char *method, const char *scheme, const char *host, int port,
                         const char *path, const char *query, const char *headers)
{
  g_autoptr (GUri) uri = g_uri_build (SOUP_HTTP_URI_FLAGS, scheme, NULL, host, port, path, query, NULL);
  g_auto (GStrv) lines = g_strsplit (headers, "\n", -1);
  SoupMessage *message = soup_message_new_from_uri (method, uri);

  for (char **line = lines; line[0] && line[1]; line += 2)
    soup_message_headers_append (soup_message_get_request_headers (message), line[0], line[1]);
  return message;
}

static void
append_header (const char *name, const char *value, gpointer text)
{
  for (; *name; name++)
    g_string_append_c ((GString *) text, g_ascii_tolower (*name));
  g_string_append_c ((GString *) text, '\n');
  g_string_append (text, value);
  g_string_append_c ((GString *) text, '\n');
}

/* Returns the reply's headers. Each name, in lower case, and each value ends with a line break. The
 * text is valid until the next call, since node-gtk would never free a string that it was given. */
const char *
tureen_soup_reply_headers (SoupMessage *message)
{
  static GString *text;

  if (text)
    g_string_free (text, TRUE);
  text = g_string_new (NULL);
  soup_message_headers_foreach (soup_message_get_response_headers (message), append_header, text);
  return text->str;
}
