/* A build with no CUDA has no peer on the GPU, and no plug-in. */
#include "dense/peer.h"

const peer_routines *const cusolver_routines = NULL;

void point_to_plugin(void)
{
}
