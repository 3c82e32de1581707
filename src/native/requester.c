/* Reports finished requests through a signal. For each callback of an async call, node-gtk makes a
 * V8 context, which takes longer than all the rest of a small request. */

#include <libsoup/soup.h>

G_DECLARE_FINAL_TYPE (TureenSoupRequester, tureen_soup_requester, TUREEN_SOUP, REQUESTER, GObject)

struct _TureenSoupRequester {
  GObject parent;
};

G_DEFINE_FINAL_TYPE (TureenSoupRequester, tureen_soup_requester, G_TYPE_OBJECT)

typedef struct {
  TureenSoupRequester *requester;
  guint id;
} Call;

static guint replied_signal, failed_signal;

/* The call is finished here, so that node-gtk need not wrap its GTask. */
static void
on_ready (GObject *session, GAsyncResult *result, gpointer data)
{
  g_autofree Call *call = data;
  g_autoptr (TureenSoupRequester) requester = call->requester;
  g_autoptr (GError) error = NULL;
  g_autoptr (GInputStream) body = soup_session_send_finish (SOUP_SESSION (session), result, &error);

  if (error)
    g_signal_emit (requester, failed_signal, 0, call->id, g_quark_to_string (error->domain), error->code,
                   error->message);
  else
    g_signal_emit (requester, replied_signal, 0, call->id, body);
}

/* Calls soup_session_send_async(), and emits "replied" or "failed" with @id in place of a callback. */
void
tureen_soup_requester_send (TureenSoupRequester *self, guint id, SoupSession *session, SoupMessage *message,
                            GCancellable *cancellable)
{
  Call call = { g_object_ref (self), id };

  soup_session_send_async (session, message, G_PRIORITY_DEFAULT, cancellable, on_ready,
                           g_memdup2 (&call, sizeof call));
}

static void
tureen_soup_requester_class_init (TureenSoupRequesterClass *class)
{
  replied_signal = g_signal_new ("replied", G_TYPE_FROM_CLASS (class), G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL,
                                 G_TYPE_NONE, 2, G_TYPE_UINT, G_TYPE_INPUT_STREAM);
  failed_signal = g_signal_new ("failed", G_TYPE_FROM_CLASS (class), G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL,
                                G_TYPE_NONE, 4, G_TYPE_UINT, G_TYPE_STRING, G_TYPE_INT, G_TYPE_STRING);
}

static void
tureen_soup_requester_init (TureenSoupRequester *self)
{
}
