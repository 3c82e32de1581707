/* Reports finished requests through a signal. For each callback of an async call, node-gtk makes a
 * V8 context, which takes longer than all the rest of a small request. */

#include <libsoup/soup.h>

G_DECLARE_FINAL_TYPE (TureenSoupSender, tureen_soup_sender, TUREEN_SOUP, SENDER, GObject)

struct _TureenSoupSender {
  GObject parent;
};

G_DEFINE_FINAL_TYPE (TureenSoupSender, tureen_soup_sender, G_TYPE_OBJECT)

typedef struct {
  TureenSoupSender *sender;
  guint id;
} Call;

static guint ready_signal;

static void
on_ready (GObject *session, GAsyncResult *result, gpointer data)
{
  g_autofree Call *call = data;
  g_autoptr (TureenSoupSender) sender = call->sender;

  g_signal_emit (sender, ready_signal, 0, call->id, result);
}

/* Calls soup_session_send_async(), and emits "ready" with @id in place of a callback. */
void
tureen_soup_sender_send (TureenSoupSender *self, guint id, SoupSession *session, SoupMessage *message,
                         GCancellable *cancellable)
{
  Call call = { g_object_ref (self), id };

  soup_session_send_async (session, message, G_PRIORITY_DEFAULT, cancellable, on_ready,
                           g_memdup2 (&call, sizeof call));
}

static void
tureen_soup_sender_class_init (TureenSoupSenderClass *class)
{
  ready_signal = g_signal_new ("ready", G_TYPE_FROM_CLASS (class), G_SIGNAL_RUN_LAST, 0,
                               NULL, NULL, NULL, G_TYPE_NONE, 2, G_TYPE_UINT, G_TYPE_OBJECT);
}

static void
tureen_soup_sender_init (TureenSoupSender *self)
{
}
