/* An unfinished file has no name (O_TMPFILE), so that not even SIGKILL leaves anything behind.
 * Where the file system cannot do that, it has a hidden one from its first byte on. */
#include "io/target.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_LINKS = 40, MOST_NAMES = 100 };

/* The number of the open descriptor that a path stands for, or -1. */
static int named_descriptor(const char *path)
{
    static const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"};
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        if (strncmp(path, folders[i], strlen(folders[i])) == 0) {
            const char *digits = path + strlen(folders[i]);
            const size_t length = strspn(digits, "0123456789");
            return length > 0 && length < 9 && !digits[length] ? (int)strtol(digits, NULL, 10) : -1;
        }
    }
    return -1;
}

static size_t folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

/* Follows links in place, even to a file that does not exist yet. */
static int follow_links(char *path)
{
    for (int hops = 0; hops < MOST_LINKS; hops++) {
        char link[PATH_MAX];
        const ssize_t length = named_descriptor(path) < 0 ? readlink(path, link, sizeof link) : 0;
        if (length <= 0) {
            return 0;
        }
        const size_t kept = link[0] == '/' ? 0 : folder_length(path);
        if (kept + (size_t)length >= PATH_MAX) {
            return ENAMETOOLONG;
        }
        memcpy(path + kept, link, (size_t)length);
        path[kept + (size_t)length] = '\0';
    }
    return ELOOP;
}

/* Shares the descriptor's offset, as opening its path again would not. */
static int share_descriptor(int descriptor, fd_target *target)
{
    target->file = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    if (target->file < 0) {
        return errno;
    }
    return (fcntl(target->file, F_GETFL) & O_ACCMODE) == O_RDONLY ? EBADF : 0;
}

typedef struct {
    char text[32];
} descriptor_path;

static descriptor_path path_of(int descriptor)
{
    descriptor_path path;
    snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", descriptor);
    return path;
}

/* Where a standard stream is closed, what is printed to it must not land in the file. */
static int above_standard(int descriptor)
{
    if (descriptor < 0 || descriptor > STDERR_FILENO) {
        return descriptor;
    }
    const int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    if (moved >= 0) {
        close(descriptor);
    }
    return moved >= 0 ? moved : descriptor;
}

/* Gives the open file a hidden name, or creates one under such a name. */
static int take_temporary_name(fd_target *target)
{
    int error = EEXIST;
    for (int attempt = 0; attempt < MOST_NAMES && error == EEXIST; attempt++) {
        snprintf(target->temporary, sizeof target->temporary, ".fdgpu-%ld-%d-%d", (long)getpid(),
                 target->folder, attempt);
        if (target->file >= 0) {
            error = linkat(AT_FDCWD, path_of(target->file).text, target->folder, target->temporary,
                           AT_SYMLINK_FOLLOW) == 0
                        ? 0
                        : errno;
        } else {
            /* Private until it has the permissions of the older file. */
            target->file = above_standard(openat(target->folder, target->temporary,
                                                 O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                                                 target->older >= 0 ? 0600 : 0666));
            error = target->file >= 0 ? 0 : errno;
        }
    }
    if (error) {
        target->temporary[0] = '\0';
    }
    return error;
}

static void close_descriptor(int *descriptor)
{
    if (*descriptor >= 0) {
        close(*descriptor);
    }
    *descriptor = -1;
}

static void discard_file(fd_target *target)
{
    close_descriptor(&target->file);
    if (target->temporary[0]) {
        unlinkat(target->folder, target->temporary, 0);
        target->temporary[0] = '\0';
    }
}

/* The older file stays open, so that freeing its blocks does not hold up the renaming. */
static int hold_older(fd_target *target)
{
    struct stat folder;
    struct stat older;
    target->older = openat(target->folder, target->name, O_PATH | O_CLOEXEC);
    if (target->older < 0 || faccessat(target->folder, target->name, W_OK, AT_EACCESS) != 0 ||
        fstat(target->older, &older) != 0 || fstat(target->folder, &folder) != 0) {
        return errno;
    }
    const uid_t user = geteuid();
    const bool is_owner = user == 0 || user == older.st_uid || user == folder.st_uid;
    return (folder.st_mode & S_ISVTX) && !is_owner ? EPERM : 0;
}

static int open_apart(char *path, bool exists, fd_target *target)
{
    const size_t length = folder_length(path);
    if (strlen(path + length) > NAME_MAX) {
        return ENAMETOOLONG;
    }
    if (!path[length]) {
        return ENOENT;
    }
    memcpy(target->name, path + length, strlen(path + length) + 1);
    path[length] = '\0';
    target->folder = open(length > 0 ? path : ".", O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (target->folder < 0) {
        return errno;
    }
    int error = exists ? hold_older(target) : 0;
    if (error) {
        return error;
    }
    target->file =
        above_standard(openat(target->folder, ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666));
    if (target->file < 0 || access(path_of(target->file).text, F_OK) != 0) {
        close_descriptor(&target->file);
        error = take_temporary_name(target); /* only to learn that it will work */
        discard_file(target);
    }
    return error;
}

int fd_target_open(const char *path, fd_target *target)
{
    *target = (fd_target){.file = -1, .folder = -1, .older = -1};
    char resolved[PATH_MAX];
    if (snprintf(resolved, sizeof resolved, "%s", strcmp(path, "-") == 0 ? "/dev/fd/1" : path) >=
        PATH_MAX) {
        return ENAMETOOLONG;
    }
    const int error = follow_links(resolved);
    if (error) {
        return error;
    }
    if (named_descriptor(resolved) >= 0) {
        return share_descriptor(named_descriptor(resolved), target);
    }
    struct stat facts;
    const bool exists = stat(path, &facts) == 0;
    if (!exists && errno != ENOENT) {
        return errno;
    }
    if (exists && !S_ISREG(facts.st_mode)) {
        target->file = above_standard(open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC));
        return target->file >= 0 ? 0 : errno;
    }
    return open_apart(resolved, exists, target);
}

int fd_target_write(fd_target *target, const void *bytes, size_t count)
{
    int error = target->file < 0 ? take_temporary_name(target) : 0;
    for (size_t done = 0; done < count && !error;) {
        const ssize_t written = write(target->file, (const char *)bytes + done, count - done);
        if (written > 0) {
            done += (size_t)written;
        } else if (written < 0 && errno == EAGAIN) { /* an inherited pipe may be non-blocking */
            poll(&(struct pollfd){.fd = target->file, .events = POLLOUT}, 1, -1);
        } else if (written == 0 || errno != EINTR) {
            error = written == 0 ? ENOSPC : errno;
        }
    }
    return error;
}

/* Only some users may hand a file over, and only some file systems have permissions. */
static void inherit_permissions(const fd_target *target)
{
    struct stat older;
    if (fstat(target->older, &older) == 0) {
        const bool has_group = fchown(target->file, older.st_uid, older.st_gid) == 0 ||
                               fchown(target->file, (uid_t)-1, older.st_gid) == 0;
        fchmod(target->file, older.st_mode & (has_group ? 0777 : 0707));
    }
}

int fd_target_flush(fd_target *target)
{
    const int error = fd_target_write(target, "", 0);
    if (error || target->folder < 0) {
        return error;
    }
    if (target->older >= 0) { /* a power cut must not take the older file and the new one */
        inherit_permissions(target);
        if (fsync(target->file) != 0 && errno != EINVAL) {
            return errno;
        }
    }
    return 0;
}

int fd_target_stage(fd_target *target)
{
    if (target->folder >= 0) {
        struct stat facts;
        if (fstatat(target->folder, target->name, &facts, 0) == 0 && !S_ISREG(facts.st_mode)) {
            return S_ISDIR(facts.st_mode) ? EISDIR : EEXIST;
        }
        const int error = target->temporary[0] ? 0 : take_temporary_name(target);
        if (error) {
            return error;
        }
    }
    const int file = target->file;
    target->file = -1;
    return close(file) == 0 ? 0 : errno; /* a network file system reports a full disk only here */
}

int fd_target_publish(fd_target *target)
{
    if (target->folder >= 0 &&
        renameat(target->folder, target->temporary, target->folder, target->name) != 0) {
        return errno;
    }
    target->temporary[0] = '\0';
    return 0;
}

void fd_target_close(fd_target *target)
{
    discard_file(target);
    close_descriptor(&target->older);
    close_descriptor(&target->folder);
}
