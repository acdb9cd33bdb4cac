/* Two phases in [-pi, 0] add up to one in [-2 pi, 0], so a product above the real axis has passed
 * -pi: it is negated, and the half turn is counted. */
#include <math.h>

#include "device/cpu/systems.h"

void fd_determinant_multiply(fd_determinant *product, double real, double imaginary)
{
    /* Strictly below the axis, so that a phase of -2 pi is never taken for 0. */
    const double least = 0x1p-200 * fabs(real);
    const double below = fabs(imaginary) < least ? -least : -fabs(imaginary);
    double x = product->real * real - product->imaginary * below;
    double y = product->real * below + product->imaginary * real;
    const double sign = y > 0 ? -1 : 1;
    product->half_turns += y > 0;
    product->negatives += real < 0;
    const double magnitude = fabs(x) + fabs(y);
    if ((magnitude > 0x1p100 || magnitude < 0x1p-100) && isfinite(magnitude)) {
        int exponent = 0;
        frexp(magnitude, &exponent);
        x = ldexp(x, -exponent);
        y = ldexp(y, -exponent);
        product->exponent += exponent;
    }
    product->real = sign * x;
    product->imaginary = sign * y;
}

void fd_determinant_report(const fd_determinant *product, fd_outcome *outcome)
{
    const double x = product->real;
    const double y = product->imaginary;
    outcome->log_determinant[0] = log(x * x + y * y) / 2 + M_LN2 * (double)product->exponent;
    outcome->log_determinant[1] = -fabs(atan2(y, x)) - M_PI * (double)product->half_turns;
    outcome->negatives = product->negatives;
}
