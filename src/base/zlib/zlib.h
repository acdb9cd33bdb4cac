/* The part of libz.so.1's binary interface that fdgpu uses, for a system without zlib's header. */
#ifndef FD_BASE_ZLIB_H
#define FD_BASE_ZLIB_H

typedef unsigned char Bytef;
typedef unsigned uInt;
typedef unsigned long uLong;
typedef struct gzFile_s *gzFile;

typedef struct {
    const Bytef *next_in;
    uInt avail_in;
    uLong total_in;
    Bytef *next_out;
    uInt avail_out;
    uLong total_out;
    char *msg;
    void *state;
    void *(*zalloc)(void *opaque, uInt count, uInt size);
    void (*zfree)(void *opaque, void *block);
    void *opaque;
    int data_type;
    uLong adler;
    uLong reserved;
} z_stream;

enum { Z_BUF_ERROR = -5, Z_MEM_ERROR, Z_DATA_ERROR, Z_STREAM_ERROR, Z_ERRNO, Z_OK, Z_STREAM_END };
enum { Z_NO_FLUSH = 0, Z_FINISH = 4 };
enum { Z_DEFAULT_STRATEGY = 0, Z_DEFLATED = 8, MAX_WBITS = 15 };

/* The library checks the first digit of the version, and the size of the stream. */
#define deflateInit2(stream, level, method, window, memory, strategy)                              \
    deflateInit2_(stream, level, method, window, memory, strategy, "1", (int)sizeof(z_stream))
#define inflateInit2(stream, window) inflateInit2_(stream, window, "1", (int)sizeof(z_stream))

int deflateInit2_(z_stream *stream, int level, int method, int window, int memory, int strategy,
                  const char *version, int stream_size);
int deflate(z_stream *stream, int flush);
int deflateEnd(z_stream *stream);

int inflateInit2_(z_stream *stream, int window, const char *version, int stream_size);
int inflate(z_stream *stream, int flush);
int inflateReset(z_stream *stream);
int inflateEnd(z_stream *stream);

uLong crc32(uLong crc, const Bytef *bytes, uInt count);

gzFile gzopen(const char *path, const char *mode);
gzFile gzdopen(int descriptor, const char *mode);
int gzbuffer(gzFile file, unsigned size);
int gzdirect(gzFile file);
int gzread(gzFile file, void *bytes, unsigned count);
int gzwrite(gzFile file, const void *bytes, unsigned count);
long gzoffset(gzFile file);
const char *gzerror(gzFile file, int *error);
int gzclose(gzFile file);
int gzclose_r(gzFile file);

#endif
