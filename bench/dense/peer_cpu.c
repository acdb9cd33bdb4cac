/* dsyevd and zheevd, after dsygst and zhegst: the steps of dsygvd that follow its factorisation. */
#include "base/blas.h"
#include "dense/peer.h"
#include "support/measure.h"

typedef const char *letter;
typedef const int *integer;
typedef void reduction(integer, letter, integer, void *, integer, void *, integer, int *, size_t);
extern reduction dsygst_, zhegst_;
extern void dsyevd_(letter, letter, integer, void *, integer, double *, void *, integer, void *,
                    integer, int *, size_t, size_t);
extern void zheevd_(letter, letter, integer, void *, integer, double *, void *, integer, void *,
                    integer, void *, integer, int *, size_t, size_t);

/* Room for LAPACK's blocks beyond the least workspace, in columns. With the least alone, zheevd
 * transforms the vectors back one reflector at a time. */
enum { BLOCK_COLUMNS = 256 };

static void diagonalise(peer *self)
{
    const fd_view a = self->a;
    const int n = (int)a.rows;
    const int real_length = 2 * n * n + BLOCK_COLUMNS * (n + BLOCK_COLUMNS);
    const int complex_length = a.is_complex ? real_length - n * n : 0;
    const int integer_length = 3 + 5 * n;
    require(self->solver,
            fd_device_reserve(self->solver, self->device,
                              2 * (int64_t)complex_length + real_length + integer_length, 1, false,
                              "the peer", &self->work));
    double *reals = self->work.data + 2 * (int64_t)complex_length;
    double *integers = reals + real_length;
    int info = 0;
    if (self->l.data) {
        (a.is_complex ? zhegst_ : dsygst_)(&(const int){1}, "L", &n, a.data, &n, self->l.data, &n,
                                           &info, 1);
    }
    if (a.is_complex) {
        zheevd_("V", "L", &n, a.data, &n, self->levels, self->work.data, &complex_length, reals,
                &real_length, integers, &integer_length, &info, 1, 1);
    } else {
        dsyevd_("V", "L", &n, a.data, &n, self->levels, reals, &real_length, integers,
                &integer_length, &info, 1, 1);
    }
    require(self->solver, info == 0 ? FDGPU_OK : FDGPU_ERROR_NUMERICAL);
}

static void square(peer *self, fd_view c)
{
    fd_herk(1, FD_PLAIN, c, 0, self->p);
}

const peer_routines lapack_routines = {diagonalise, square};
