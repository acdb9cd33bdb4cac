/* Outputs: their state, their compression and their commit. */
#include "io/output.h"

#include <errno.h>
#include <string.h>
#define ZLIB_CONST
#include <zlib.h>

#include "base/memory.h"
#include "io/fields.h"
#include "io/target.h"

/* On the digits of a density matrix, zlib's default level saves 8% more and takes 5 times as long.
 */
enum { COMPRESSION_LEVEL = 1, GZIP_WINDOW = 15 + 16, MEMORY_LEVEL = 8 };

typedef enum { OPEN, SPOILT, COMMITTED } output_state;

struct fdgpu_output {
    fd_target target;
    output_state state;
    bool is_compressed;
    z_stream stream;
    char name[]; /* for messages */
};

static fdgpu_status report(fdgpu_solver *solver, const fdgpu_output *output, int error)
{
    if (error == 0) {
        return FDGPU_OK;
    }
    return FD_FAIL(solver, FDGPU_ERROR_OUTPUT, "cannot write to %.800s: %s", output->name,
                   strerror(error));
}

fdgpu_status fd_output_check(fdgpu_solver *solver, const fdgpu_output *output)
{
    if (!output) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the output is a null pointer");
    }
    if (output->state == COMMITTED) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "%s is already committed", output->name);
    }
    if (output->state == SPOILT) {
        return FD_FAIL(solver, FDGPU_ERROR_OUTPUT, "%s is incomplete after an earlier failure",
                       output->name);
    }
    return FDGPU_OK;
}

bool fd_output_is_named(const fdgpu_output *output, const char *suffix)
{
    const size_t length = strlen(output->name);
    const size_t tail = strlen(suffix) + (output->is_compressed ? strlen(".gz") : 0);
    return length >= tail && fd_match(output->name + length - tail, suffix);
}

fdgpu_status fd_output_settle(fdgpu_output *output, fdgpu_status status)
{
    if (status != FDGPU_OK) {
        output->state = SPOILT;
    }
    return status;
}

static fdgpu_status start(fdgpu_solver *solver, const char *path, fdgpu_output *output)
{
    FD_TRY(report(solver, output, fd_target_open(path, &output->target)));
    if (fd_output_is_named(output, ".gz")) {
        if (deflateInit2(&output->stream, COMPRESSION_LEVEL, Z_DEFLATED, GZIP_WINDOW, MEMORY_LEVEL,
                         Z_DEFAULT_STRATEGY) != Z_OK) {
            return FD_FAIL(solver, FDGPU_ERROR_MEMORY, "out of memory for compressing %s", path);
        }
        output->is_compressed = true;
    }
    return FDGPU_OK;
}

fdgpu_status fdgpu_output_open(fdgpu_solver *solver, const char *path, fdgpu_output **output)
{
    if (output) {
        *output = NULL;
    }
    FD_TRY(fd_begin(solver));
    if (!path || !output) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the %s is a null pointer",
                       path ? "place for the output" : "path");
    }
    const char *name = strcmp(path, "-") == 0 ? "standard output" : path;
    const size_t name_size = strlen(name) + 1;
    fdgpu_output *opened = fd_allocate_zeroed(solver, 1, sizeof *opened + name_size, "an output");
    if (!opened) {
        return FDGPU_ERROR_MEMORY;
    }
    memcpy(opened->name, name, name_size);
    const fdgpu_status status = start(solver, path, opened);
    if (status == FDGPU_OK) {
        *output = opened;
    } else {
        fdgpu_output_free(opened);
    }
    return status;
}

static int write_compressed(fdgpu_output *output, const unsigned char *bytes, size_t count,
                            int flush)
{
    enum { LARGEST_INPUT = 1 << 30 };
    unsigned char packed[1 << 15];
    z_stream *stream = &output->stream;
    stream->next_in = bytes;
    int error = 0;
    do {
        const size_t offered = count < LARGEST_INPUT ? count : LARGEST_INPUT;
        stream->avail_in = (uInt)offered;
        stream->next_out = packed;
        stream->avail_out = sizeof packed;
        if (deflate(stream, flush) == Z_STREAM_ERROR) {
            return EIO;
        }
        count -= offered - stream->avail_in;
        error = fd_target_write(&output->target, packed, sizeof packed - stream->avail_out);
    } while (!error && (count > 0 || stream->avail_out == 0));
    stream->next_out = NULL;
    return error;
}

fdgpu_status fd_output_write(fdgpu_solver *solver, fdgpu_output *output, const void *bytes,
                             size_t count)
{
    return report(solver, output,
                  output->is_compressed ? write_compressed(output, bytes, count, Z_NO_FLUSH)
                                        : fd_target_write(&output->target, bytes, count));
}

fdgpu_status fdgpu_output_write(fdgpu_solver *solver, fdgpu_output *output, const void *bytes,
                                size_t count)
{
    FD_TRY(fd_begin(solver));
    FD_TRY(fd_output_check(solver, output));
    if (!bytes && count > 0) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the bytes to write are a null pointer");
    }
    return fd_output_settle(output, fd_output_write(solver, output, bytes, count));
}

static int finish(fdgpu_output *output)
{
    const int error = output->is_compressed ? write_compressed(output, NULL, 0, Z_FINISH) : 0;
    return error ? error : fd_target_flush(&output->target);
}

static int stage(fdgpu_output *output)
{
    return fd_target_stage(&output->target);
}

static int publish(fdgpu_output *output)
{
    return fd_target_publish(&output->target);
}

static fdgpu_status check_all(fdgpu_solver *solver, int count, fdgpu_output *const *outputs)
{
    if (count < 0 || (count > 0 && !outputs)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the outputs are %s",
                       count < 0 ? "negative in number" : "a null pointer");
    }
    for (int i = 0; i < count; i++) {
        FD_TRY(outputs[i] ? fd_output_check(solver, outputs[i]) : FDGPU_OK);
        for (int j = 0; outputs[i] && j < i; j++) {
            if (outputs[j] == outputs[i]) {
                return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "%s is among the outputs twice",
                               outputs[i]->name);
            }
        }
    }
    return FDGPU_OK;
}

fdgpu_status fdgpu_output_commit(fdgpu_solver *solver, int count, fdgpu_output *const *outputs)
{
    static int (*const steps[])(fdgpu_output *) = {finish, stage, publish};
    FD_TRY(fd_begin(solver));
    FD_TRY(check_all(solver, count, outputs));
    fdgpu_status status = FDGPU_OK;
    for (size_t step = 0; step < sizeof steps / sizeof *steps; step++) {
        for (int i = 0; i < count && status == FDGPU_OK; i++) {
            status = outputs[i] ? report(solver, outputs[i], steps[step](outputs[i])) : FDGPU_OK;
        }
    }
    for (int i = 0; i < count; i++) {
        if (outputs[i]) {
            outputs[i]->state = status == FDGPU_OK ? COMMITTED : SPOILT;
            fd_target_close(&outputs[i]->target);
        }
    }
    return status;
}

void fdgpu_output_free(fdgpu_output *output)
{
    if (output) {
        if (output->is_compressed) {
            deflateEnd(&output->stream);
        }
        fd_target_close(&output->target);
        free(output);
    }
}
