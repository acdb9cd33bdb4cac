#include "io/formats/binary.h"

#include <endian.h>
#include <inttypes.h>
#include <string.h>

#include "io/formats/zip.h"

/* Numbers that are decoded at a time, within the cache, and those between reports of progress. */
enum { CHUNK = 4096, REPORTED = 256 * CHUNK };

fdgpu_status fd_binary_bytes(const fd_binary *in, void *bytes, size_t count, const char *part)
{
    size_t received = 0;
    FD_TRY(in->zip ? fd_zip_read(in->zip, bytes, count, &received)
                   : fd_source_read(in->source, bytes, count, &received));
    if (received < count) {
        return FD_REFUSE(in->source, 0,
                         "the %s file ends in its %s, at byte %" PRId64 ": it is truncated",
                         in->format, part, in->source->delivered);
    }
    return FDGPU_OK;
}

/* Loads a whole word, and keeps the bytes of the number. */
static double decode(fd_number_type type, const unsigned char *bytes)
{
    const int spare = 64 - 8 * (int)type.width;
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    word = type.is_big_endian ? be64toh(word) : le64toh(word) << spare;
    if (type.kind != 'f') {
        return type.kind == 'u' ? (double)(word >> spare) : (double)((int64_t)word >> spare);
    }
    if (type.width == sizeof(float)) {
        const uint32_t half = (uint32_t)(word >> spare);
        float single = 0;
        memcpy(&single, &half, sizeof single);
        return single;
    }
    double value = 0;
    memcpy(&value, &word, sizeof value);
    return value;
}

fdgpu_status fd_binary_numbers(const fd_binary *in, fd_number_type type, void *doubles,
                               int64_t count, const char *part)
{
    unsigned char bytes[(CHUNK + 1) * sizeof(uint64_t)];
    for (int64_t done = 0; done < count; done += CHUNK) {
        const size_t wanted = (size_t)(count - done < CHUNK ? count - done : CHUNK);
        FD_TRY(done > 0 && done % REPORTED == 0 ? fd_source_progress(in->source) : FDGPU_OK);
        FD_TRY(fd_binary_bytes(in, bytes, wanted * type.width, part));
        memset(bytes + wanted * type.width, 0, sizeof(uint64_t));
        for (size_t i = 0; i < wanted; i++) {
            const double value = decode(type, bytes + i * type.width);
            memcpy((char *)doubles + ((size_t)done + i) * sizeof value, &value, sizeof value);
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_binary_end(const fd_binary *in, int64_t count)
{
    bool has_more = false;
    FD_TRY(fd_source_peek(in->source, &has_more));
    if (has_more) {
        return FD_REFUSE(in->source, 0,
                         "the %s file goes on after the %" PRId64
                         " entries that its header promises",
                         in->format, count);
    }
    return FDGPU_OK;
}
