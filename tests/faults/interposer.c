/* Preloaded into a command, this counts the calls that change anything under $FAULT_FOLDER, whether Python, SQLite or
 * DuckDB makes them, and writes each to $FAULT_LOG. From call number $FAULT_AT it acts as $FAULT_KIND says:
 *   kill  the process gets SIGKILL, in the middle of the call if that is a write
 *   full  this call and all later ones that need room fail with ENOSPC
 *   once  only this call does, as when another program frees room
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))
enum outcome { PASS, FAIL, KILL };
static long calls;

static enum outcome judge(const char *call, int descriptor, const char *name, int needs_room) {
    const char *folder = getenv("FAULT_FOLDER");
    if (!folder) return PASS;
    char link[64] = "/proc/self/cwd", path[2 * PATH_MAX] = "", line[2 * PATH_MAX + 64];
    if (descriptor != AT_FDCWD) sprintf(link, "/proc/self/fd/%d", descriptor);
    if ((!name || name[0] != '/') && readlink(link, path, PATH_MAX) < 0) return PASS;
    if (name) strcat(strcat(path, name[0] == '/' ? "" : "/"), name);
    if (strncmp(path, folder, strlen(folder))) return PASS;

    long number = __atomic_add_fetch(&calls, 1, __ATOMIC_SEQ_CST), at = atol(getenv("FAULT_AT"));
    const char *kind = getenv("FAULT_KIND");
    enum outcome outcome = PASS;
    if (!strcmp(kind, "kill") && number >= at) outcome = KILL;
    if (needs_room && (!strcmp(kind, "full") ? number >= at : !strcmp(kind, "once") && number == at)) outcome = FAIL;
    int log = syscall(SYS_openat, AT_FDCWD, getenv("FAULT_LOG"), O_WRONLY | O_APPEND);
    syscall(SYS_write, log, line, sprintf(line, "%ld\t%s\t%d\t%s\n", number, call, outcome != PASS, path));
    close(log);
    return outcome;
}

#define GUARD(call, descriptor, name, needs_room, last_act)   \
    switch (judge(call, descriptor, name, needs_room)) {      \
    case KILL: last_act; kill(getpid(), SIGKILL); pause();    \
    case FAIL: errno = ENOSPC; return -1;                     \
    case PASS: break;                                         \
    }

#define OPEN(function, descriptor, ...)                                            \
    va_list rest;                                                                  \
    va_start(rest, flags);                                                         \
    int mode = va_arg(rest, int);                                                  \
    va_end(rest);                                                                  \
    if (flags & O_CREAT && (flags & O_TRUNC || faccessat(descriptor, name, F_OK, 0))) \
        GUARD("create", descriptor, name, 1, )                                     \
    return REAL(function)(__VA_ARGS__, flags, mode);

int open(const char *name, int flags, ...) { OPEN(open, AT_FDCWD, name) }
int open64(const char *name, int flags, ...) { OPEN(open64, AT_FDCWD, name) }
int openat(int at, const char *name, int flags, ...) { OPEN(openat, at, at, name) }
int openat64(int at, const char *name, int flags, ...) { OPEN(openat64, at, at, name) }

ssize_t write(int file, const void *data, size_t size) {
    GUARD("write", file, NULL, 1, REAL(write)(file, data, size / 2))
    return REAL(write)(file, data, size);
}
ssize_t pwrite(int file, const void *data, size_t size, off_t offset) {
    GUARD("write", file, NULL, 1, REAL(pwrite)(file, data, size / 2, offset))
    return REAL(pwrite)(file, data, size, offset);
}
ssize_t pwrite64(int file, const void *data, size_t size, off64_t offset) {
    GUARD("write", file, NULL, 1, REAL(pwrite64)(file, data, size / 2, offset))
    return REAL(pwrite64)(file, data, size, offset);
}
int fsync(int file) { GUARD("sync", file, NULL, 1, ) return REAL(fsync)(file); }
int fdatasync(int file) { GUARD("sync", file, NULL, 1, ) return REAL(fdatasync)(file); }
int mkdir(const char *name, mode_t mode) { GUARD("create", AT_FDCWD, name, 1, ) return REAL(mkdir)(name, mode); }
int link(const char *old, const char *name) { GUARD("create", AT_FDCWD, name, 1, ) return REAL(link)(old, name); }
int rename(const char *old, const char *name) { GUARD("rename", AT_FDCWD, name, 1, ) return REAL(rename)(old, name); }
int ftruncate(int file, off_t size) { GUARD("delete", file, NULL, 0, ) return REAL(ftruncate)(file, size); }
int ftruncate64(int file, off64_t size) { GUARD("delete", file, NULL, 0, ) return REAL(ftruncate64)(file, size); }
int unlink(const char *name) { GUARD("delete", AT_FDCWD, name, 0, ) return REAL(unlink)(name); }
int rmdir(const char *name) { GUARD("delete", AT_FDCWD, name, 0, ) return REAL(rmdir)(name); }
int unlinkat(int at, const char *name, int flags) {
    GUARD("delete", at, name, 0, )
    return REAL(unlinkat)(at, name, flags);
}
