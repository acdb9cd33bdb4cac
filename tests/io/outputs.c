/* Outputs appear whole or not at all, and leave nothing else behind. With an argument, the file
 * system is made to lack unnamed files, as NFS does. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "io/files.h"

static bool lacks_unnamed_files;
static fdgpu_solver *solver;

/* NOLINTBEGIN(bugprone-reserved-identifier): the names are the linker's */
int __real_openat(int folder, const char *path, int flags, ...);

int __wrap_openat(int folder, const char *path, int flags, ...)
{
    const bool is_unnamed = (flags & O_TMPFILE) == O_TMPFILE;
    va_list arguments;
    va_start(arguments, flags);
    const int mode = is_unnamed || (flags & O_CREAT) ? va_arg(arguments, int) : 0;
    va_end(arguments);
    errno = EOPNOTSUPP;
    return is_unnamed && lacks_unnamed_files ? -1 : __real_openat(folder, path, flags, mode);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static fdgpu_output *begin(const char *path, const char *text)
{
    fdgpu_output *output = NULL;
    test_case("%s", path);
    CHECK_OK(solver, fdgpu_output_open(solver, path, &output));
    if (text) {
        CHECK_OK(solver, fdgpu_output_write(solver, output, text, strlen(text)));
    }
    return output;
}

static void save(const char *path, const char *text)
{
    fdgpu_output *output = begin(path, text);
    CHECK_OK(solver, fdgpu_output_commit(solver, 1, &output));
    CHECK_REFUSED(solver, fdgpu_output_write(solver, output, "", 0), FDGPU_ERROR_ARGUMENT,
                  "committed");
    fdgpu_output_free(output);
}

static mode_t mode_of(const char *path)
{
    struct stat facts;
    CHECK(lstat(path, &facts) == 0);
    return facts.st_mode;
}

static void check_replacing(void)
{
    umask(022);
    save("P", NULL);
    check_text("P", "");
    CHECK(mode_of("P") == (S_IFREG | 0644) && chmod("P", 0640) == 0);
    CHECK(mkdir("links", 0755) == 0 && symlink("../P", "links/old") == 0 &&
          symlink("new", "links/dangling") == 0);
    save("links/old", "old");
    save("links/dangling", "new");
    check_text("links/new", "new");
    CHECK(S_ISLNK(mode_of("links/old")) && mode_of("P") == (S_IFREG | 0640));

    fdgpu_output *output = begin("P", "discarded");
    check_text("P", "old");
    fdgpu_output_free(output);
    check_text("P", "old");

    output = begin("packed.gz", "text");
    CHECK(chdir("links") == 0);
    CHECK_OK(solver, fdgpu_output_commit(solver, 1, &output));
    fdgpu_output_free(output);
    CHECK(chdir("..") == 0);
    check_text("packed.gz", "text");
    FILE *file = fopen("packed.gz", "r");
    CHECK(file && fgetc(file) == 0x1f && fclose(file) == 0 && unlink("packed.gz") == 0);
}

static void check_unwritable(void)
{
    char long_name[400] = "";
    memset(long_name, 'n', sizeof long_name - 1);
    CHECK(symlink("loop", "links/loop") == 0);
    const char *const paths[][2] = {
        {"absent/P", "No such file"}, {"", "No such file"},
        {"absent/", "No such file"},  {"links", "Is a directory"},
        {"P/x", "Not a directory"},   {"links/loop", "symbolic links"},
        {long_name, "too long"},      {"/dev/fd/999", "Bad file descriptor"}};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++) {
        fdgpu_output *output = NULL;
        CHECK_REFUSED(solver, fdgpu_output_open(solver, paths[i][0], &output), FDGPU_ERROR_OUTPUT,
                      paths[i][1]);
        CHECK(!output);
    }
    const bool is_root = geteuid() == 0; /* who may write anywhere */
    CHECK(chmod(".", 0755) == 0 && chmod("P", 0444) == 0 && chmod("links", 0555) == 0);
    if (!is_root || seteuid(65534) == 0) {
        fdgpu_output *output = NULL;
        CHECK_REFUSED(solver, fdgpu_output_open(solver, "P", &output), FDGPU_ERROR_OUTPUT,
                      "denied");
        CHECK_REFUSED(solver, fdgpu_output_open(solver, "links/W", &output), FDGPU_ERROR_OUTPUT,
                      "denied");
        CHECK(!is_root || seteuid(0) == 0);
    }
    CHECK(chmod("P", 0644) == 0 && chmod("links", 0755) == 0);
}

/* A limit on the size of files stands for a full disk. The second output fails only at its end. */
static void check_full_disk(void)
{
    struct rlimit old;
    CHECK(getrlimit(RLIMIT_FSIZE, &old) == 0);
    signal(SIGXFSZ, SIG_IGN);
    CHECK(setrlimit(RLIMIT_FSIZE, &(struct rlimit){16, old.rlim_max}) == 0);
    fdgpu_output *outputs[] = {begin("P", "new"), NULL, begin("W.gz", "some text"),
                               begin("P", "new")};
    CHECK_REFUSED(solver, fdgpu_output_commit(solver, 3, outputs), FDGPU_ERROR_OUTPUT,
                  "W.gz: File too large");
    CHECK_REFUSED(solver, fdgpu_output_write(solver, outputs[3], "fourteen bytes", 14),
                  FDGPU_ERROR_OUTPUT, "too large");
    CHECK(setrlimit(RLIMIT_FSIZE, &old) == 0);
    CHECK_REFUSED(solver, fdgpu_output_commit(solver, 1, &outputs[3]), FDGPU_ERROR_OUTPUT,
                  "incomplete");
    for (int i = 0; i < 4; i++) {
        fdgpu_output_free(outputs[i]);
    }
    check_text("P", "old");
}

static void check_killed(void)
{
    const int probe = openat(AT_FDCWD, ".", O_TMPFILE | O_WRONLY, 0600);
    const pid_t child = fork();
    if (child == 0) { /* without unnamed files, nothing is left only until the first byte */
        begin("P", probe >= 0 ? "new" : NULL);
        begin("W", probe >= 0 ? "new" : NULL);
        raise(SIGKILL);
    }
    int status = 0;
    CHECK(waitpid(child, &status, 0) == child && WIFSIGNALED(status));
    close(probe);
    check_text("P", "old");
}

static void check_direct(void)
{
    char text[8] = "";
    CHECK(mkfifo("links/fifo", 0600) == 0);
    const int reader = open("links/fifo", O_RDONLY | O_NONBLOCK);
    save("links/fifo", "piped");
    CHECK(read(reader, text, 7) == 5 && strcmp(text, "piped") == 0 &&
          S_ISFIFO(mode_of("links/fifo")));
    fdgpu_output *output = begin("links/fifo", NULL);
    signal(SIGPIPE, SIG_IGN);
    close(reader);
    CHECK_REFUSED(solver, fdgpu_output_write(solver, output, "x", 1), FDGPU_ERROR_OUTPUT,
                  "Broken pipe");
    fdgpu_output_free(output);

    save("/dev/null", "nothing");
    CHECK(S_ISCHR(mode_of("/dev/null")));

    const int log = open("links/log", O_WRONLY | O_CREAT, 0600);
    CHECK(dup2(log, STDOUT_FILENO) == STDOUT_FILENO && write(log, "1", 1) == 1);
    save("/dev/stdout", "2");
    save("-", "3");
    CHECK(write(STDOUT_FILENO, "4", 1) == 1 && close(log) == 0);
    check_text("links/log", "1234");
}

static void check_closed_streams(void)
{
    CHECK(close(STDIN_FILENO) == 0 && close(STDOUT_FILENO) == 0);
    fdgpu_output *output = begin("links/W", "clean");
    CHECK(write(STDOUT_FILENO, "noise", 5) < 0);
    CHECK_OK(solver, fdgpu_output_commit(solver, 1, &output));
    fdgpu_output_free(output);
    check_text("links/W", "clean");
}

int main(int argc, char **argv)
{
    static void (*const checks[])(void) = {check_replacing, check_unwritable, check_full_disk,
                                           check_killed,    check_direct,     check_closed_streams};
    lacks_unnamed_files = argc > 1 && *argv[1];
    enter_scratch_folder();
    solver = test_solver();
    for (size_t i = 0; i < sizeof checks / sizeof *checks; i++) {
        checks[i]();
        CHECK(count_files() == 2); /* P and links */
    }
    fdgpu_destroy(solver);
    return 0;
}
