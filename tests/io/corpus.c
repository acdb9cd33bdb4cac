/* Replays the fuzzers' corpus: each file whole, cut at every byte, and with every byte changed. A
 * name that begins with "read" must be read, and any other refused. */
#include <glob.h>

#include "io/files.h"
#include "io/fuzz/readers.h"

static void replay(const char *corpus, const char *folder, bool (*reader)(const uint8_t *, size_t))
{
    char pattern[4096];
    snprintf(pattern, sizeof pattern, "%s/%s/*", corpus, folder);
    glob_t found;
    CHECK(glob(pattern, 0, NULL, &found) == 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *path = found.gl_pathv[i];
        test_case("%s", path);
        uint8_t bytes[2048];
        FILE *file = fopen(path, "rb");
        CHECK(file);
        const size_t size = fread(bytes, 1, sizeof bytes, file);
        CHECK(feof(file) && fclose(file) == 0);
        CHECK(reader(bytes, size) == (strncmp(strrchr(path, '/'), "/read", 5) == 0));
        for (size_t at = 0; at < size; at++) {
            reader(bytes, at);
            bytes[at] ^= 1 << at % 8;
            reader(bytes, size);
            bytes[at] ^= 1 << at % 8;
        }
    }
    globfree(&found);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    replay(argv[1], "matrix", fuzz_matrix);
    replay(argv[1], "elsi", fuzz_elsi);
    replay(argv[1], "table", fuzz_table);
    return 0;
}
