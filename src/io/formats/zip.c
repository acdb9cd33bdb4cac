#include "io/formats/zip.h"

#include <string.h>

#include "io/formats/binary.h"

/* A local header after its signature. */
enum { FLAGS_AT = 2, METHOD_AT = 4, CHECKSUM_AT = 10, NAME_AT = 22, EXTRA_AT = 24, HEADER = 26 };
enum { ENCRYPTED = 1, DESCRIBED = 8, DESCRIPTOR = 0x08074b50 };

/* No compressor doubles its input and adds this much; a stream that does may never give a byte. */
enum { MOST_OVERHEAD = 1 << 16 };

static fdgpu_status refuse_damage(const fd_zip *zip)
{
    return FD_REFUSE(zip->source, 0, "the zip archive is corrupt at its member '%s'", zip->name);
}

static fdgpu_status fill(fd_zip *zip)
{
    if (zip->stream.avail_in > 0) {
        return FDGPU_OK;
    }
    size_t received = 0;
    FD_TRY(fd_source_read(zip->source, zip->buffer, sizeof zip->buffer, &received));
    zip->stream.next_in = zip->buffer;
    zip->stream.avail_in = (uInt)received;
    return received > 0
               ? FDGPU_OK
               : FD_REFUSE(zip->source, 0, "the zip archive is cut short: it is truncated");
}

/* Bytes as they are stored. With `bytes` NULL they are skipped. */
static fdgpu_status take(fd_zip *zip, void *bytes, size_t count)
{
    z_stream *stream = &zip->stream;
    for (size_t done = 0; done < count;) {
        FD_TRY(fill(zip));
        const size_t part = count - done < stream->avail_in ? count - done : stream->avail_in;
        if (bytes) {
            memcpy((char *)bytes + done, stream->next_in, part);
        }
        stream->next_in += part;
        stream->avail_in -= (uInt)part;
        done += part;
    }
    return FDGPU_OK;
}

static fdgpu_status take_word(fd_zip *zip, uint32_t *word)
{
    unsigned char bytes[4] = {0};
    FD_TRY(take(zip, bytes, sizeof bytes));
    *word = (uint32_t)fd_little_endian(bytes, sizeof bytes);
    return FDGPU_OK;
}

static fdgpu_status lack_memory(const fd_zip *zip)
{
    fd_source_blame(zip->source, 0, "out of memory for the buffers to unpack it");
    return FDGPU_ERROR_MEMORY;
}

static fdgpu_status unpack(fd_zip *zip, void *bytes, size_t wanted, size_t *received)
{
    z_stream *stream = &zip->stream;
    stream->next_out = bytes;
    stream->avail_out = (uInt)wanted;
    while (stream->avail_out > 0 && !zip->has_ended) {
        FD_TRY(fill(zip));
        const int outcome = inflate(stream, Z_NO_FLUSH);
        zip->has_ended = outcome == Z_STREAM_END;
        if ((outcome != Z_OK && !zip->has_ended) ||
            stream->total_in > 2 * stream->total_out + MOST_OVERHEAD) {
            return outcome == Z_MEM_ERROR ? lack_memory(zip) : refuse_damage(zip);
        }
    }
    *received = wanted - stream->avail_out;
    return FDGPU_OK;
}

fdgpu_status fd_zip_read(fd_zip *zip, void *bytes, size_t wanted, size_t *received)
{
    *received = wanted;
    FD_TRY(zip->is_deflated ? unpack(zip, bytes, wanted, received) : take(zip, bytes, wanted));
    zip->checksum = (uint32_t)crc32(zip->checksum, bytes, (uInt)*received);
    return FDGPU_OK;
}

static fdgpu_status finish_member(fd_zip *zip)
{
    unsigned char extra = 0;
    size_t surplus = 0;
    FD_TRY(zip->is_deflated ? unpack(zip, &extra, 1, &surplus) : FDGPU_OK);
    if (zip->has_descriptor) { /* whose signature may be left out */
        FD_TRY(take_word(zip, &zip->stated_checksum));
        FD_TRY(zip->stated_checksum == DESCRIPTOR ? take_word(zip, &zip->stated_checksum)
                                                  : FDGPU_OK);
        FD_TRY(take(zip, NULL, zip->is_wide ? 16 : 8));
    }
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION /* else no changed array would get further */
    zip->stated_checksum = zip->checksum;
#endif
    return surplus == 0 && zip->checksum == zip->stated_checksum ? FDGPU_OK : refuse_damage(zip);
}

static fdgpu_status read_name(fd_zip *zip, size_t length)
{
    const size_t kept = length < sizeof zip->name ? length : sizeof zip->name - 1;
    FD_TRY(take(zip, zip->name, kept));
    for (size_t i = 0; i < kept; i++) {
        if (zip->name[i] < ' ' || zip->name[i] > '~') {
            zip->name[i] = '?';
        }
    }
    zip->name[kept] = '\0';
    return kept > 0 ? take(zip, NULL, length - kept) : refuse_damage(zip);
}

/* Each extra field is a tag and a length of 16 bits, and that many bytes. */
static fdgpu_status read_extras(fd_zip *zip, size_t left)
{
    zip->is_wide = false;
    while (left >= 4) {
        uint32_t word = 0;
        FD_TRY(take_word(zip, &word));
        const size_t length = word >> 16 < left - 4 ? word >> 16 : left - 4;
        zip->is_wide |= (word & 0xffff) == FD_ZIP_WIDE;
        FD_TRY(take(zip, NULL, length));
        left -= 4 + length;
    }
    return take(zip, NULL, left);
}

fdgpu_status fd_zip_next(fd_zip *zip)
{
    FD_TRY(zip->name[0] ? finish_member(zip) : FDGPU_OK);
    uint32_t signature = 0;
    FD_TRY(take_word(zip, &signature));
    if (signature == FD_ZIP_CENTRAL) {
        zip->name[0] = '\0';
        return FDGPU_OK;
    }
    unsigned char header[HEADER] = {0};
    FD_TRY(signature == FD_ZIP_LOCAL ? take(zip, header, HEADER) : refuse_damage(zip));
    FD_TRY(read_name(zip, fd_little_endian(header + NAME_AT, 2)));
    FD_TRY(read_extras(zip, fd_little_endian(header + EXTRA_AT, 2)));
    const uint64_t method = fd_little_endian(header + METHOD_AT, 2);
    if ((header[FLAGS_AT] & ENCRYPTED) || (method != 0 && method != Z_DEFLATED)) {
        return FD_REFUSE(zip->source, 0,
                         "the zip archive is encrypted, or packed in a way that NumPy does not "
                         "use: unpack it");
    }
    zip->is_deflated = method == Z_DEFLATED;
    zip->has_descriptor = header[FLAGS_AT] & DESCRIBED;
    zip->stated_checksum = (uint32_t)fd_little_endian(header + CHECKSUM_AT, 4);
    zip->checksum = 0;
    zip->has_ended = false;
    inflateReset(&zip->stream);
    return FDGPU_OK;
}

fdgpu_status fd_zip_open(fd_source *source, fd_zip *zip)
{
    *zip = (fd_zip){.source = source};
    return inflateInit2(&zip->stream, -MAX_WBITS) == Z_OK ? FDGPU_OK : lack_memory(zip);
}

void fd_zip_close(fd_zip *zip)
{
    inflateEnd(&zip->stream);
}
