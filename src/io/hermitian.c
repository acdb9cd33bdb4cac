#include "io/hermitian.h"

#include <inttypes.h>
#include <stdio.h>

#include "matrix/matrix.h"

void fd_merge_agreement(fd_agreement *total, const fd_agreement *part)
{
    total->has_twice |= part->has_twice;
    total->largest_single = fmax(total->largest_single, part->largest_single);
    total->largest = fmax(total->largest, part->largest);
    if (part->mismatch > total->mismatch ||
        (part->mismatch == total->mismatch && part->worst.column < total->worst.column)) {
        total->mismatch = part->mismatch;
        total->worst = part->worst;
    }
}

typedef struct {
    char text[128];
} entry_text;

/* In the file's own indices. */
static entry_text describe(const fd_listing *listing, const fd_couple *couple, bool is_upper)
{
    const double complex value = is_upper ? couple->upper : couple->lower;
    char shown[64] = "absent";
    if ((is_upper ? couple->upper_entry : couple->lower_entry) >= 0) {
        const int used = snprintf(shown, sizeof shown, "%.12g", creal(value));
        if (listing->is_complex) {
            snprintf(shown + used, sizeof shown - (size_t)used, "%+.12gi", cimag(value));
        }
    }
    entry_text result;
    snprintf(result.text, sizeof result.text, "(%" PRId64 ", %" PRId64 ") is %s",
             (is_upper ? couple->column : couple->row) + listing->index_base,
             (is_upper ? couple->row : couple->column) + listing->index_base, shown);
    return result;
}

static fdgpu_status judge_mismatch(const fd_listing *listing, const fd_agreement *found)
{
    const fd_couple *worst = &found->worst;
    const bool names_upper = worst->lower_entry < 0;
    const int64_t entry = names_upper ? worst->upper_entry : worst->lower_entry;
    const int64_t line = listing->has_lines ? listing->lines[entry] : 0;
    const bool is_diagonal = worst->row == worst->column;
    char entries[2 * sizeof(entry_text) + 32];
    snprintf(entries, sizeof entries, "entry %s but %s", describe(listing, worst, names_upper).text,
             is_diagonal ? "must be real" : describe(listing, worst, !names_upper).text);
    const double ratio = found->mismatch / found->largest;
    if (!is_diagonal && found->has_lower != found->has_upper) {
        const char *advice = listing->is_complex
                                 ? "write hermitian (symmetric if real) for general in the banner"
                                 : "write symmetric for general in the banner";
        return FD_REFUSE(listing->source, line,
                         "the matrix is not Hermitian, as only its %s triangle is given (%s): %s",
                         found->has_lower ? "lower" : "upper", entries,
                         listing->symmetry == FD_GENERAL ? advice : "this format needs both");
    }
    if (ratio > FD_ASYMMETRY_LIMIT) {
        return FD_REFUSE(
            listing->source, line,
            "the matrix is not Hermitian: %s, a difference of %.2g of the largest entry", entries,
            ratio);
    }
    fd_source_warn(listing->source, line,
                   "the matrix is asymmetric by %.2g of its largest entry: %s; its Hermitian part "
                   "is used",
                   ratio, entries);
    return FDGPU_OK;
}

fdgpu_status fd_judge_agreement(const fd_listing *listing, const fd_agreement *found)
{
    if (!isfinite(found->largest)) {
        return FD_REFUSE(listing->source, 0,
                         "an entry, or a sum of duplicates, overflows to infinity in magnitude");
    }
    const double rounding = FD_ASYMMETRY_OF_ROUNDING * found->largest;
    if (found->mismatch > rounding) {
        FD_TRY(judge_mismatch(listing, found));
    }
    if (found->has_twice && found->largest_single > rounding) {
        fd_source_warn(listing->source, 0,
                       "some entries are given in both triangles and others in one; each is taken "
                       "once");
    }
    return FDGPU_OK;
}
