/* P by diagonalisation, as a careful user would get it: the workspace and the factor of S are kept,
 * and only the occupied vectors are transformed back and enter the rank-k update. */
#ifndef FD_BENCH_DENSE_PEER_H
#define FD_BENCH_DENSE_PEER_H

#include "dense/problem.h"
#include "device/device.h"

/* Beyond this, LAPACK's workspace has no 32-bit length. */
enum { LARGEST_PEER = 32000 };

typedef struct peer peer;

/* What LAPACK and cuSOLVER do in their own ways. */
typedef struct {
    /* A = L^-1 A L^-H if there is an L; then its vectors replace A. Fills `levels`. */
    void (*diagonalise)(peer *self);
    /* The lower triangle of P = C C^H */
    void (*square)(peer *self, fd_view c);
} peer_routines;

struct peer {
    const peer_routines *routines;
    fdgpu_solver *solver;
    fd_device *device;
    fd_view a, l, p, work; /* on the device; the routines reserve `work` */
    double *levels;
    double mu, kT;
    fd_view density; /* the result, on the host */
};

extern const peer_routines lapack_routines;
extern const peer_routines *const cusolver_routines; /* NULL in a build with no CUDA */

/* Tells the library, which is linked statically here, where this build's CUDA plug-in is. */
void point_to_plugin(void);

peer make_peer(fdgpu_device device, problem p);
void free_peer(peer *self);

/* These return the seconds they took. */
double run_peer(peer *self, problem p);
double run_gemm(peer *self);

#endif
