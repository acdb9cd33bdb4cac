#include "solver/stairs.h"

#include <math.h>
#include <string.h>

void fd_stairs_loosen(fd_stairs *stairs, double drift)
{
    stairs->count = isinf(drift) ? 0 : stairs->count;
    for (int k = 0; k < stairs->count; k++) {
        fd_tread *tread = &stairs->treads[k];
        *tread = (fd_tread){tread->levels, tread->from + drift, tread->to - drift, 0};
    }
}

/* N rises, so each tread passes its bounds on to its neighbours. */
static void tighten(fd_stairs *stairs)
{
    fd_tread *treads = stairs->treads;
    for (int k = 1, j = stairs->count - 2; j >= 0; k++, j--) {
        treads[k].to = fmax(treads[k].to, treads[k - 1].to);
        treads[j].from = fmin(treads[j].from, treads[j + 1].from);
    }
}

void fd_stairs_bound(fd_stairs *stairs, double levels, double lowest, double highest)
{
    if (stairs->count == 0 || stairs->treads[stairs->count - 1].levels != levels) {
        stairs->count = 2;
        stairs->treads[0] = (fd_tread){0, -INFINITY, lowest, 0};
        stairs->treads[1] = (fd_tread){levels, highest, INFINITY, 0};
    }
    fd_tread *top = &stairs->treads[stairs->count - 1];
    stairs->treads[0].to = fmax(stairs->treads[0].to, lowest);
    top->from = fmin(top->from, highest);
    tighten(stairs);
}

void fd_stairs_add(fd_stairs *stairs, double levels, double energy, double blur)
{
    fd_tread *treads = stairs->treads;
    if (stairs->count ==
        FD_MOST_TREADS) { /* the inner tread farthest from here can best be spared */
        const int last = stairs->count - 2;
        const int spare = energy - treads[1].to > treads[last].from - energy ? 1 : last;
        memmove(treads + spare, treads + spare + 1,
                (size_t)(--stairs->count - spare) * sizeof *treads);
    }
    int k = 0;
    while (k + 1 < stairs->count && treads[k].levels < levels) {
        k++;
    }
    if (treads[k].levels > levels) {
        memmove(treads + k + 1, treads + k, (size_t)(stairs->count++ - k) * sizeof *treads);
        treads[k] = (fd_tread){levels, INFINITY, -INFINITY, 0};
    }
    treads[k].from = fmin(treads[k].from, energy + blur);
    treads[k].to = fmax(treads[k].to, energy - blur);
    tighten(stairs);
}

int fd_tread_at(const fd_stairs *stairs, double energy)
{
    for (int k = 0; k < stairs->count; k++) {
        if (stairs->treads[k].from < energy && energy < stairs->treads[k].to) {
            return k;
        }
    }
    return -1;
}

double fd_clearance(const fd_stairs *stairs, double energy)
{
    const int k = fd_tread_at(stairs, energy);
    return k < 0 ? 0 : fmin(energy - stairs->treads[k].from, stairs->treads[k].to - energy);
}
