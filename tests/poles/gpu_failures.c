/* Over the stand-ins: the scan runs on the GPU when asked to, and any failed call there is reported
 * and leaves nothing behind. */
#include "sets.h"
#include "support/devices.h"

int main(void)
{
    standin_control *gpu = test_standin();
    const pole_shop shop = open_shop();
    const double y = minimax_set(shop, 7, 0, 1e-3).y;
    CHECK(gpu->counts.launches == 0);

    CHECK_OK(shop.solver, fdgpu_set_device(shop.solver, FDGPU_DEVICE_CUDA));
    minimax_set(shop, 7, 0, 1e-3);
    const int64_t resting = gpu->live_objects;
    gpu->counts = (standin_counts){0};
    CHECK_NEAR(minimax_set(shop, 7, 0, 1e-3).y, y, 1e-9 * y);
    CHECK(gpu->counts.launches == 6); /* three kernels each for the seed and the certificate */

    const int64_t calls = gpu->counts.calls;
    int refused = 0;
    for (int64_t call = 1; call <= calls; call++) {
        gpu->counts = (standin_counts){0};
        gpu->failing_call = call;
        const fdgpu_status status = request_set(shop, FDGPU_METHOD_MINIMAX, 7, 0, 1e-3, 0);
        gpu->failing_call = 0;
        CHECK(status == FDGPU_ERROR_DEVICE || status == FDGPU_OK); /* a release may fail unseen */
        refused += status != FDGPU_OK;
        CHECK_NEAR(last_set(shop).y, y, 1e-9 * y);
        CHECK(gpu->live_objects == resting);
    }
    CHECK(refused > calls / 2);
    close_shop(shop);
    return 0;
}
