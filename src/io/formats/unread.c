/* Formats that are known but not read. */
#include "io/formats/formats.h"

#define VIA_SCIPY ", and save it with scipy.sparse.save_npz"
#define SUM_OVER_CELLS "form H(k), the sum of H(R) exp(ik.R), and save it with numpy.save"

/* Wannier90 lists 15 weights to a line before its entries: this reaches past 15,000 cells. */
enum { LINES_SEARCHED = 1000, WANNIER_ENTRY = 7 };

fdgpu_status fd_refuse_unread_binary(const fd_source *source)
{
    static const char petsc[] = "in PETSc's binary format: read it with PetscBinaryIO.py from "
                                "PETSc's lib/petsc/bin" VIA_SCIPY;
    static const struct {
        char signature[FD_HEAD_SIZE];
        size_t length;
        const char *advice;
    } formats[] = {
        {"\0\x12\x7b\x50", 4, petsc},
        {"\0\0\0\0\0\x12\x7b\x50", 8, petsc},
        {"\x89HDF", 4, "in HDF5 format: read the matrix with h5py, and save it with numpy.save"},
        {"MATLAB 5", 8, "in MATLAB's format: read the matrix with scipy.io.loadmat" VIA_SCIPY},
        {"MATLAB 7", 8, "in MATLAB's format: write the matrix as rows with writematrix"},
    };
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        if (memcmp(source->head, formats[i].signature, formats[i].length) == 0) {
            return FD_REFUSE(source, 0, "the file is %s", formats[i].advice);
        }
    }
    return FDGPU_OK;
}

/* A line of the block, counted from 0, or an empty one past its end. */
static const char *line_at(const fd_text *text, int index)
{
    const char *at = text->next;
    for (; index > 0 && at < text->end; index--) {
        at = (const char *)memchr(at, '\n', (size_t)(text->end - at)) + 1;
    }
    return at < text->end ? fd_skip_blanks(at) : "\n";
}

/* The third line begins with a type such as RUA or csa, and the fourth with a Fortran format. */
static bool is_harwell_boeing(const fd_text *text)
{
    static const char *const letters[] = {"rcpiq", "suhzr", "ae"};
    const char *type = line_at(text, 2);
    for (int i = 0; i < 3; i++) {
        if (!strchr(letters[i], type[i] | 0x20)) {
            return false;
        }
    }
    return type[3] == ' ' && *line_at(text, 3) == '(';
}

/* After a title come two lines of one number each, and later "R1 R2 R3 row column re im". */
static bool is_wannier(const fd_text *text)
{
    const char *at = memchr(text->next, '\n', (size_t)(text->end - text->next));
    at = at ? at + 1 : text->end;
    for (int i = 1; at < text->end && i < LINES_SEARCHED; i++) {
        fd_fields fields;
        at = fd_scan_fields(&text->powers, at, NULL, 0, &fields);
        if (fields.fault || (i <= 2 && fields.count != 1)) {
            return false;
        }
        if (fields.count == WANNIER_ENTRY) {
            return true;
        }
    }
    return false;
}

static const char *advise(const fd_text *text)
{
    if (fd_match(line_at(text, 0), "matrix dimension of") ||
        fd_match(line_at(text, 1), "matrix dimension of")) {
        return "ABACUS's H(R), not one matrix: have ABACUS write H(k) with out_mat_hs 1, "
               "or " SUM_OVER_CELLS;
    }
    const char *first = line_at(text, 0);
    if (*first == '#' && fd_match(fd_skip_blanks(first + 1), "natom\n") &&
        fd_match(fd_skip_blanks(line_at(text, 2) + (*line_at(text, 2) == '#')), "iatom")) {
        return "DFTB+'s H(R), not one matrix: have DFTB+ write hamsqr1.dat with WriteHS = Yes";
    }
    if (is_harwell_boeing(text)) {
        return "in the Harwell-Boeing format: read it with scipy.io.hb_read" VIA_SCIPY;
    }
    return is_wannier(text) ? "Wannier90's H(R), not one matrix: " SUM_OVER_CELLS : NULL;
}

fdgpu_status fd_refuse_unread_text(const fd_text *text)
{
    const char *advice = fd_is_banner(line_at(text, 0)) ? NULL : advise(text);
    return advice ? FD_REFUSE(text->source, 0, "the file is %s", advice) : FDGPU_OK;
}
