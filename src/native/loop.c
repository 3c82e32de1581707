/* Lets Node sleep on GLib's descriptors and libuv's at once. JavaScript can see neither. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <glib.h>

enum { BUSY = 1, NODE_IDLE = 2 };

/* These functions are looked up at run time, so that GJS can load this library without libuv. */
static struct {
  void *(*default_loop) (void);
  void (*update_time) (void *loop);
  int (*backend_fd) (void *loop);
  int (*backend_timeout) (void *loop);
} uv;

static gboolean
find_libuv (void)
{
  if (!uv.default_loop)
    {
      uv.default_loop = dlsym (RTLD_DEFAULT, "uv_default_loop");
      uv.update_time = dlsym (RTLD_DEFAULT, "uv_update_time");
      uv.backend_fd = dlsym (RTLD_DEFAULT, "uv_backend_fd");
      uv.backend_timeout = dlsym (RTLD_DEFAULT, "uv_backend_timeout");
    }
  return uv.default_loop && uv.update_time && uv.backend_fd && uv.backend_timeout;
}

/* Runs one iteration of GLib's default context, blocking only until either loop has work. It never
 * runs libuv, which stays Node's job. Returns BUSY if it slept or dispatched, with NODE_IDLE if
 * libuv has nothing to do. */
guint
tureen_gio_iterate (void)
{
  GMainContext *context = g_main_context_default ();
  static GPollFD *fds;
  static int capacity;
  int priority, count, timeout, uv_timeout;
  gboolean woken, ready;
  guint result;
  void *loop;

  if (!find_libuv () || !g_main_context_acquire (context))
    return g_main_context_iteration (context, FALSE) ? BUSY : 0;

  loop = uv.default_loop ();
  /* GLib wakes up whenever a source is added or removed, as libsoup's is with every read. */
  do
    {
      g_main_context_prepare (context, &priority);
      /* The slot after GLib's descriptors is libuv's. */
      while ((count = g_main_context_query (context, priority, &timeout, fds, capacity)) >= capacity)
        fds = g_renew (GPollFD, fds, capacity = 2 * count + 1);

      uv.update_time (loop);
      uv_timeout = uv.backend_timeout (loop);
      if (timeout < 0 || (uv_timeout >= 0 && uv_timeout < timeout))
        timeout = uv_timeout;
      fds[count] = (GPollFD) { .fd = uv.backend_fd (loop), .events = G_IO_IN };
      woken = g_poll (fds, count + 1, timeout) > 0 && !fds[count].revents;
      ready = g_main_context_check (context, priority, fds, count);
    }
  while (woken && !ready && timeout != 0);

  result = ready || timeout != 0 ? BUSY : 0;
  if (ready && uv_timeout != 0 && !fds[count].revents)
    result |= NODE_IDLE;
  g_main_context_dispatch (context);
  g_main_context_release (context);
  return result;
}
