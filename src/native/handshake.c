/* Wraps libsoup's handshake functions to support permessage-deflate. They take a GPtrArray of
 * classes, which crashes GJS. */

#include <libsoup/soup.h>

static GPtrArray *
deflate_only (void)
{
  GPtrArray *classes = g_ptr_array_new_with_free_func (g_type_class_unref);

  g_ptr_array_add (classes, g_type_class_ref (SOUP_TYPE_WEBSOCKET_EXTENSION_DEFLATE));
  return classes;
}

/* Returns the first extension, and frees the list. The caller ensures that there is no second. */
static SoupWebsocketExtension *
take_first (GList *accepted)
{
  SoupWebsocketExtension *first = accepted ? g_object_ref (accepted->data) : NULL;

  g_list_free_full (accepted, g_object_unref);
  return first;
}

SoupWebsocketExtension *
tureen_soup_verify_handshake (SoupMessage *message, GError **error)
{
  g_autoptr (GPtrArray) supported = deflate_only ();
  GList *accepted = NULL;

  if (!soup_websocket_client_verify_handshake (message, supported, &accepted, error))
    return NULL;
  return take_first (accepted);
}

SoupWebsocketExtension *
tureen_soup_process_handshake (SoupServerMessage *message, char **protocols)
{
  g_autoptr (GPtrArray) supported = deflate_only ();
  GList *accepted = NULL;

  soup_websocket_server_process_handshake (message, NULL, protocols, supported, &accepted);
  return take_first (accepted);
}
