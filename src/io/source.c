#include "io/source.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "base/memory.h"

/* A longer name loses its beginning, so that the cause still fits in the message. */
enum { LONGEST_SHOWN_NAME = 500 };

static void locate(const fd_source *source, int64_t line, char *text, const char *format,
                   va_list arguments)
{
    const size_t length = strlen(source->name);
    const size_t cut = length > LONGEST_SHOWN_NAME ? length - LONGEST_SHOWN_NAME : 0;
    char place[32] = "";
    if (line > 0) {
        snprintf(place, sizeof place, ", line %" PRId64, line);
    }
    const int used =
        snprintf(text, FD_MESSAGE_SIZE, "%s%s%s: ", cut ? "..." : "", source->name + cut, place);
    vsnprintf(text + used, FD_MESSAGE_SIZE - (size_t)used, format, arguments);
}

void fd_source_blame(const fd_source *source, int64_t line, const char *format, ...)
{
    char text[FD_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    locate(source, line, text, format, arguments);
    va_end(arguments);
    fd_set_message(source->solver, "%s", text);
}

void fd_source_warn(const fd_source *source, int64_t line, const char *format, ...)
{
    char text[FD_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    locate(source, line, text, format, arguments);
    va_end(arguments);
    fd_warn(source->solver, "%s", text);
}

fdgpu_status fd_source_require(const fd_source *source, int64_t line, double bytes,
                               const char *purpose)
{
    if (fd_require_memory(source->solver, bytes, purpose) != FDGPU_OK) {
        return FD_REFUSE(source, line, "%s", source->solver->message);
    }
    return FDGPU_OK;
}

fdgpu_status fd_source_refuse_growth(const fd_source *source, int64_t line, const char *cause)
{
    const double megabytes = 1e-6 * (double)source->delivered;
    const double consumed = (double)gzoffset(source->file);
    if (source->stored_size > 0 && consumed > 0) {
        return FD_REFUSE(source, line, "%s; the whole text would need about %.0f MB of memory",
                         cause, megabytes * fmax(1, (double)source->stored_size / consumed));
    }
    return FD_REFUSE(source, line, "%s; the whole text would need more than %.0f MB of memory",
                     cause, floor(megabytes));
}

static fdgpu_status lack_memory(const fd_source *source)
{
    fd_source_blame(source, 0, "out of memory for the buffers to read it");
    return FDGPU_ERROR_MEMORY;
}

static fdgpu_status fetch(fd_source *source, void *bytes, size_t wanted, size_t *received)
{
    const int count = gzread(source->file, bytes, (unsigned)wanted);
    const int system_error = errno;
    int error = Z_OK;
    gzerror(source->file, &error);
    *received = count > 0 ? (size_t)count : 0;
    switch (error) {
    case Z_OK:
        return FDGPU_OK;
    case Z_MEM_ERROR:
        return lack_memory(source);
    case Z_ERRNO:
        return FD_REFUSE(source, 0, "cannot read it: %s", strerror(system_error));
    case Z_BUF_ERROR:
        return FD_REFUSE(source, 0, "the gzip stream is cut short: the file is truncated");
    default:
        return FD_REFUSE(source, 0, "the gzip stream is corrupt");
    }
}

fdgpu_status fd_source_read(fd_source *source, void *bytes, size_t wanted, size_t *received)
{
    size_t replayed = 0;
    for (; replayed < wanted && source->delivered < (int64_t)source->head_size; replayed++) {
        ((unsigned char *)bytes)[replayed] = source->head[source->delivered++];
    }
    if (source->peeked_size > 0 && replayed < wanted) {
        ((unsigned char *)bytes)[replayed++] = source->peeked;
        source->peeked_size = 0;
        source->delivered++;
    }
    FD_TRY(fetch(source, (char *)bytes + replayed, wanted - replayed, received));
    source->delivered += (int64_t)*received;
    *received += replayed;
    return FDGPU_OK;
}

fdgpu_status fd_source_peek(fd_source *source, bool *has_more)
{
    FD_TRY(source->peeked_size ? FDGPU_OK
                               : fetch(source, &source->peeked, 1, &source->peeked_size));
    *has_more = source->peeked_size > 0;
    return FDGPU_OK;
}

fdgpu_status fd_source_progress(const fd_source *source)
{
    const double size = (double)source->stored_size;
    return fd_progress(source->solver, "reading",
                       size > 0 ? fmin(1, (double)gzoffset(source->file) / size) : 0);
}

static fdgpu_status refuse_packed(const fd_source *source)
{
    static const char *const signatures[][2] = {
        {"BZh", "compressed with bzip2: unpack it, or use gzip"},
        {"\3757zXZ", "compressed with xz: unpack it, or use gzip"},
        {"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it, or use gzip"},
        {"\x1f\x8b", "compressed with gzip twice: unpack it once"},
    };
    for (size_t i = 0; i < sizeof signatures / sizeof *signatures; i++) {
        if (memcmp(source->head, signatures[i][0], strlen(signatures[i][0])) == 0) {
            return FD_REFUSE(source, 0, "the file is %s", signatures[i][1]);
        }
    }
    return source->head_size > 0 ? FDGPU_OK : FD_REFUSE(source, 0, "the file is empty");
}

fdgpu_status fd_source_open(fdgpu_solver *solver, const char *path, fd_source *source)
{
    const bool is_standard = strcmp(path, "-") == 0;
    *source = (fd_source){.solver = solver, .name = is_standard ? "standard input" : path};
    const int descriptor =
        is_standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3) : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return FD_REFUSE(source, 0, "cannot open it: %s", strerror(errno));
    }
    struct stat facts;
    if (fstat(descriptor, &facts) == 0 && S_ISREG(facts.st_mode)) {
        source->stored_size = facts.st_size;
    }
    source->file = gzdopen(descriptor, "rb");
    if (!source->file) {
        close(descriptor);
        return lack_memory(source);
    }
    FD_TRY(fetch(source, source->head, FD_HEAD_SIZE, &source->head_size));
    source->is_stream = source->stored_size == 0 || !gzdirect(source->file);
    return refuse_packed(source);
}

void fd_source_close(fd_source *source)
{
    if (source->file) {
        gzclose_r(source->file);
    }
}
