/* For LD_PRELOAD: watches a program's calls on the files under $SPY_FOLDER.
 *
 * Each call is logged to standard error as "spy main|other NAME PATH", by the thread that made it.
 * With $SPY_KILL_AT, nothing is logged, and the process is killed before its nth change of the disk.
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define REAL(name) ((__typeof__ (name) *) dlsym (RTLD_NEXT, #name))

static int changes;

static void
note (const char *name, const char *path, int is_change)
{
  const char *folder = getenv ("SPY_FOLDER");
  const char *kill_at = getenv ("SPY_KILL_AT");
  char line[4400];

  if (!folder || strncmp (path, folder, strlen (folder)) != 0)
    return;
  if (!kill_at)
    syscall (SYS_write, 2, line,
             snprintf (line, sizeof line, "spy %s %s %s\n",
                       gettid () == getpid () ? "main" : "other", name, path + strlen (folder)));
  else if (is_change && __atomic_add_fetch (&changes, 1, __ATOMIC_SEQ_CST) == atoi (kill_at))
    kill (getpid (), SIGKILL);
}

static void
note_descriptor (const char *name, int descriptor)
{
  char link[40], path[4096] = "";

  snprintf (link, sizeof link, "/proc/self/fd/%d", descriptor);
  if (readlink (link, path, sizeof path - 1) > 0)
    note (name, path, 1);
}

int
open64 (const char *path, int flags, ...)
{
  va_list rest;
  va_start (rest, flags);
  int mode = va_arg (rest, int);
  va_end (rest);
  note ("open", path, flags & (O_CREAT | O_TRUNC));
  return REAL (open64) (path, flags, mode);
}

#define SPY(type, name, parameters, arguments, noting) \
  type name parameters { noting; return REAL (name) arguments; }

SPY (ssize_t, write, (int fd, const void *data, size_t size), (fd, data, size), note_descriptor ("write", fd))
SPY (int, fsync, (int fd), (fd), note_descriptor ("fsync", fd))
SPY (int, rename, (const char *from, const char *to), (from, to), note ("rename", to, 1))
SPY (int, unlink, (const char *path), (path), note ("unlink", path, 1))
SPY (int, remove, (const char *path), (path), note ("remove", path, 1))
SPY (int, mkdir, (const char *path, mode_t mode), (path, mode), note ("mkdir", path, 1))
SPY (int, chmod, (const char *path, mode_t mode), (path, mode), note ("chmod", path, 1))
SPY (int, access, (const char *path, int mode), (path, mode), note ("access", path, 0))
SPY (int, stat64, (const char *path, struct stat64 *info), (path, info), note ("stat", path, 0))
SPY (DIR *, opendir, (const char *path), (path), note ("opendir", path, 0))
SPY (int, statx, (int at, const char *path, int flags, unsigned mask, struct statx *info),
     (at, path, flags, mask, info), note ("statx", path, 0))
