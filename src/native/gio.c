/* Helpers for the parts of GIO that node-gtk cannot reach. */

#include <gio/gio.h>

/* Returns the error of @task, which still owns it. GTask has no getter, so the error is propagated
 * from a shallow copy of the task. */
static GError *
borrow_error (GTask *task)
{
  g_autofree GTask *copy = NULL;
  GError *error = NULL;
  GTypeQuery type;

  g_type_query (G_TYPE_TASK, &type);
  copy = g_memdup2 (task, type.instance_size);
  g_task_propagate_boolean (copy, &error);
  return error;
}

/* Tests borrow_error() on a task of our own, before it is used on any of the user's. */
static gboolean
can_borrow_errors (void)
{
  g_autoptr (GTask) task = g_task_new (NULL, NULL, NULL, NULL);
  g_autoptr (GError) kept = NULL;
  GError *borrowed;

  g_task_return_new_error (task, G_IO_ERROR, G_IO_ERROR_FAILED, "A trial");
  borrowed = borrow_error (task);
  g_task_propagate_boolean (task, &kept);
  if (kept && kept == borrowed)
    return TRUE;
  g_warning ("Tureen relies on how GTask keeps its error, which has changed. Errors will have no code");
  return FALSE;
}

/* Returns a copy of the error that @task will report, or NULL. node-gtk keeps only the message of a
 * thrown GError. The task must stay as it is, because finish functions also clean up. */
GError *
tureen_gio_peek_error (GTask *task)
{
  static int possible = -1;
  GError *error = NULL;

  if (!g_task_had_error (task))
    return NULL;
  if (g_task_get_check_cancellable (task) &&
      g_cancellable_set_error_if_cancelled (g_task_get_cancellable (task), &error))
    return error;

  if (possible < 0)
    possible = can_borrow_errors ();
  error = possible ? borrow_error (task) : NULL;
  return error ? g_error_copy (error) : NULL;
}

/* Reads up to @limit bytes that @stream has now. The result is empty at the end of the stream, and
 * NULL if the read would block or fails. A binding cannot pass a buffer to be filled. */
GBytes *
tureen_gio_read_now (GPollableInputStream *stream, guint limit, GError **failure)
{
  guint8 *data = g_malloc (limit);
  gssize count;

  /* The error is an out parameter, since a thrown error would lose its code. */
  *failure = NULL;
  count = g_pollable_input_stream_read_nonblocking (stream, data, limit, NULL, failure);
  if (count >= 0)
    return g_bytes_new_take (g_realloc (data, count), count);

  g_free (data);
  if (g_error_matches (*failure, G_IO_ERROR, G_IO_ERROR_WOULD_BLOCK))
    g_clear_error (failure);
  return NULL;
}

/* Works like tureen_gio_read_now(), but returns base64, so that node-gtk need not wrap a GBytes. The
 * text is valid until the next call, since node-gtk would never free a string that it was given. */
const char *
tureen_gio_read_now_as_base64 (GPollableInputStream *stream, guint limit, GError **failure)
{
  g_autoptr (GBytes) bytes = tureen_gio_read_now (stream, limit, failure);
  static char *text;

  g_free (text);
  text = bytes ? g_base64_encode (g_bytes_get_data (bytes, NULL), g_bytes_get_size (bytes)) : NULL;
  return text;
}

/* Starts a child. The error is an out parameter, since a thrown one would lose its code. */
GSubprocess *
tureen_gio_start_child (GSubprocessLauncher *launcher, const char *const *argv, GError **failure)
{
  *failure = NULL;
  return g_subprocess_launcher_spawnv (launcher, argv, failure);
}

/* Returns a copy of @error that its wrapper does not own, for a function that takes ownership.
 * node-gtk would pass such a function the wrapper's own error, and then free it a second time. */
GError *
tureen_gio_unowned_error (GError *error)
{
  return g_error_copy (error);
}

/* Returns up to 1 KiB of @bytes in base64, valid until the next call. Only a string reaches
 * JavaScript in a single copy. The buffer is static, as node-gtk never frees a string it owns. */
const char *
tureen_gio_to_base64 (GBytes *bytes)
{
  static char text[(1024 / 3 + 1) * 4 + 5];
  int state = 0, save = 0;
  gsize size, length;
  const guchar *data = g_bytes_get_data (bytes, &size);

  length = size > 0 ? g_base64_encode_step (data, MIN (size, 1024), FALSE, text, &state, &save) : 0;
  length += g_base64_encode_close (FALSE, text + length, &state, &save);
  text[length] = '\0';
  return text;
}

/* Makes a GClosure that calls @callback, which node-gtk cannot do. */
GClosure *
tureen_gio_progress_closure (GFileProgressCallback callback, gpointer data, GDestroyNotify destroy)
{
  GClosure *closure = g_cclosure_new (G_CALLBACK (callback), data, (GClosureNotify) (GCallback) destroy);

  g_closure_sink (g_closure_ref (closure));
  g_closure_set_marshal (closure, g_cclosure_marshal_generic);
  return closure;
}
