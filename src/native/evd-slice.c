/* Prefixes the GType names of the Evd slice. Registering a name twice breaks the second
 * caller, and a process without Soup 3 may go on to load the whole libevd. */

#include <glib-object.h>

GType __real_g_type_register_static_simple (GType, const char *, guint, GClassInitFunc,
                                            guint, GInstanceInitFunc, GTypeFlags);
GType __real_g_boxed_type_register_static (const char *, GBoxedCopyFunc, GBoxedFreeFunc);

static const char *
prefixed (const char *name)
{
  g_autofree char *result = g_strconcat ("Tureen", name, NULL);

  return g_intern_string (result);
}

GType
__wrap_g_type_register_static_simple (GType parent, const char *name,
                                      guint class_size, GClassInitFunc class_init,
                                      guint instance_size, GInstanceInitFunc instance_init,
                                      GTypeFlags flags)
{
  return __real_g_type_register_static_simple (parent, prefixed (name), class_size, class_init,
                                               instance_size, instance_init, flags);
}

GType
__wrap_g_boxed_type_register_static (const char *name, GBoxedCopyFunc copy, GBoxedFreeFunc free)
{
  return __real_g_boxed_type_register_static (prefixed (name), copy, free);
}
