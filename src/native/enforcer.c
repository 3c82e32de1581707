/* A SoupHSTSEnforcer whose virtual methods are callbacks. node-gtk can pass a callback, but cannot
 * override a method: it stores libffi's writable address of the callback in the class, and current
 * systems refuse to execute that address. */

#include <libsoup/soup.h>

G_DECLARE_FINAL_TYPE (TureenSoupEnforcer, tureen_soup_enforcer, TUREEN_SOUP, ENFORCER, SoupHSTSEnforcer)

typedef gboolean (*TureenSoupHasPolicyFunc) (SoupHSTSEnforcer *enforcer, const char *domain, gpointer data);
typedef gboolean (*TureenSoupIsPersistentFunc) (SoupHSTSEnforcer *enforcer, gpointer data);

struct _TureenSoupEnforcer {
  SoupHSTSEnforcer parent;
  TureenSoupHasPolicyFunc has_policy;
  gpointer has_policy_data;
  TureenSoupIsPersistentFunc is_persistent;
  gpointer is_persistent_data;
};

G_DEFINE_FINAL_TYPE (TureenSoupEnforcer, tureen_soup_enforcer, SOUP_TYPE_HSTS_ENFORCER)

static gboolean
ask_has_policy (SoupHSTSEnforcer *enforcer, const char *domain)
{
  TureenSoupEnforcer *self = TUREEN_SOUP_ENFORCER (enforcer);

  return self->has_policy (enforcer, domain, self->has_policy_data);
}

static gboolean
ask_is_persistent (SoupHSTSEnforcer *enforcer)
{
  TureenSoupEnforcer *self = TUREEN_SOUP_ENFORCER (enforcer);

  return self->is_persistent (enforcer, self->is_persistent_data);
}

static void
tureen_soup_enforcer_class_init (TureenSoupEnforcerClass *class)
{
  SOUP_HSTS_ENFORCER_CLASS (class)->has_valid_policy = ask_has_policy;
  SOUP_HSTS_ENFORCER_CLASS (class)->is_persistent = ask_is_persistent;
}

static void
tureen_soup_enforcer_init (TureenSoupEnforcer *self)
{
}

TureenSoupEnforcer *
tureen_soup_enforcer_new (TureenSoupHasPolicyFunc has_policy, gpointer has_policy_data,
                          GDestroyNotify free_has_policy,
                          TureenSoupIsPersistentFunc is_persistent, gpointer is_persistent_data,
                          GDestroyNotify free_is_persistent)
{
  TureenSoupEnforcer *self = g_object_new (tureen_soup_enforcer_get_type (), NULL);

  self->has_policy = has_policy;
  self->has_policy_data = has_policy_data;
  self->is_persistent = is_persistent;
  self->is_persistent_data = is_persistent_data;
  g_object_set_data_full (G_OBJECT (self), "has-policy", has_policy_data, free_has_policy);
  g_object_set_data_full (G_OBJECT (self), "is-persistent", is_persistent_data, free_is_persistent);
  return self;
}
