/* Files past the limits are refused with the memory they would need. Given the command, the same
 * holds of it under limits on memory, where it must never hang. */
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "io/files.h"

#define SYMMETRIC BANNER "coordinate real symmetric\n"

enum { MEGABYTE = 1 << 20, PATIENCE = 60 };

/* A head, then gzip members of a repeated text that come to 1 GB. */
static const struct {
    const char *path;
    const char *head;
    const char *repeated;
    const char *cause;
} files[] = {
    {"entries", SYMMETRIC "1000000 1000000 400000000000\n1 1 1\n", NULL,
     "line 2: a matrix of size 1000000 with 400000000000 entries needs 16.8 TB"},
    {"rows", SYMMETRIC "1000000000000 1000000000000 1\n1 1 1\n", NULL, "needs 24 TB of memory"},
    {"array", BANNER "array complex general\n3000000 3000000\n1 0\n", NULL,
     "needs 180 TB of memory"},
    {"line.gz", SYMMETRIC "1 1 1\n1 1 ", "1", "line 3: the line is too long"},
    {"comment.gz", SYMMETRIC "%", "x", "line 2: the line is too long"},
    {"header.gz", SYMMETRIC, "% comment\n", "expands without end"},
    {"blank.gz", SYMMETRIC "1 1 1\n1 1 1\n", "\n", "expands without end"},
    {"surplus.gz", SYMMETRIC "1 1 1\n", "1 1 1.0\n", "expands without end"},
    {"pexsi", "1000000 1000000 400000000000 0\n1 2\n", NULL, "line 1: a matrix of size 1000000"},
    {"dftb", "# REAL NALLORB NKPOINT\nF 3000000 1\n", NULL, "needs 180 TB of memory"},
    {"rows.gz", "1.5 2\n", "2 ", "line 2: the line is too long"},
    {"comments.gz", "", "# comment\n", "expands without end"},
    {"spaces.gz", "2 2 4 0\n", " ", "expands without end"},
    {"remark.gz", "2 2 4 0\n#", "1 ", "line 2: the line is too long"},
};
enum { FILE_COUNT = sizeof files / sizeof *files };

static void append_repeats(const char *path, const char *repeated)
{
    char *bytes = test_array(MEGABYTE, 1);
    const size_t length = strlen(repeated);
    for (size_t i = 0; i < MEGABYTE; i++) {
        bytes[i] = repeated[i % length];
    }
    put_bytes("member.gz", bytes, MEGABYTE / length * length);
    const int member = open("member.gz", O_RDONLY);
    const int file = open(path, O_WRONLY | O_APPEND);
    const ssize_t size = read(member, bytes, MEGABYTE);
    for (int i = 0; i < 1000; i++) {
        CHECK(size > 0 && write(file, bytes, (size_t)size) == size);
    }
    CHECK(close(member) == 0 && close(file) == 0);
    free(bytes);
}

/* Returns the exit status, and leaves all that was printed in "log". */
static int run_capped(const char *command, int resource, rlim_t megabytes, const char *matrix)
{
    test_case("%s under limit %d of %d MB", matrix, resource, (int)megabytes);
    const pid_t child = fork();
    if (child == 0) {
        const int log = open("log", O_WRONLY | O_CREAT | O_TRUNC, 0600);
        dup2(log, STDOUT_FILENO);
        dup2(log, STDERR_FILENO);
        setrlimit(resource, &(struct rlimit){megabytes * MEGABYTE, megabytes * MEGABYTE});
        alarm(PATIENCE);
        execl(command, command, "--matrix", matrix, "--device", "cpu", "--verify", "--threads", "4",
              NULL);
        _exit(127);
    }
    int status = 0;
    CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status));
    return WEXITSTATUS(status);
}

static void check_log(const char *words)
{
    char *log = get_bytes("log", NULL);
    if (!strstr(log, words)) {
        test_fail(__FILE__, __LINE__, "no \"%s\" in: %s", words, log);
    }
    free(log);
}

static void check_command(const char *command)
{
    for (int i = 0; i < FILE_COUNT; i++) {
        CHECK(run_capped(command, i % 2 ? RLIMIT_DATA : RLIMIT_AS, 256, files[i].path) == 2);
        check_log(files[i].cause);
    }
    put_text("good", SYMMETRIC "100 100 2\n2 1 1\n100 3 1\n");
    for (rlim_t megabytes = 128; megabytes <= 4096; megabytes += megabytes / 2) {
        for (int is_data = 0; is_data < 2; is_data++) {
            const int status =
                run_capped(command, is_data ? RLIMIT_DATA : RLIMIT_AS, megabytes, "good");
            CHECK(status == 0 || (status == 1 && megabytes < 400));
            check_log(status == 0 ? "electrons" : "MB of memory");
        }
    }
}

int main(int argc, char **argv)
{
    enter_scratch_folder();
    fdgpu_solver *solver = test_solver();
    for (int i = 0; i < FILE_COUNT; i++) {
        test_case("%s", files[i].path);
        put_text(files[i].path, files[i].head);
        if (files[i].repeated) {
            append_repeats(files[i].path, files[i].repeated);
        }
        check_unread(solver, files[i].path, files[i].cause);
        CHECK(strstr(fdgpu_message(solver), "B of memory"));
    }
    static const char huge[] = "\x93NUMPY\1\0\x46\0{'descr': '<c16', 'fortran_order': False, "
                               "'shape': (3000000, 3000000)}";
    put_bytes("numpy", huge, sizeof huge - 1);
    check_unread(solver, "numpy", "needs 180 TB of memory");
    fdgpu_table *table = NULL;
    put_text("table.gz", "");
    append_repeats("table.gz", "1 0.5 2\n1 0 -3 0\n");
    CHECK_REFUSED(solver, fdgpu_read_table(solver, "table.gz", &table), FDGPU_ERROR_INPUT,
                  "of memory");
    fdgpu_destroy(solver);
    if (argc > 1) {
        check_command(argv[1]);
    }
    return 0;
}
