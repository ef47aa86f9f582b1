/* The coupled amplitudes of the strip, over (soil, mass, frequency), with the impedances given. */
#include <math.h>

void amplitudes(long soils, long masses, long frequencies, const double *restrict mass,
                const double *restrict eta, const double *restrict k, double z1, double z2,
                double *restrict horizontal, double *restrict rocking)
{
    const double arm = z1 + z2, gyration = (1 + 4 * z1 * z1) / 3;
    const long lane = soils * frequencies;
    for (long soil = 0; soil < soils; soil++) {
        const double *own = k + soil * frequencies;
        for (long row = 0; row < masses; row++) {
            const long first = (soil * masses + row) * frequencies;
            for (long i = 0; i < frequencies; i++) {
                double load = eta[i] * eta[i], w = mass[row] * load;
                double hr = own[i] - w, hi = own[lane + i];
                double cr = own[2 * lane + i] - w * z1, ci = own[3 * lane + i];
                double rr = own[4 * lane + i] - w * gyration, ri = own[5 * lane + i];
                double dr = hr * rr - hi * ri - cr * cr + ci * ci;
                double di = hr * ri + hi * rr - 2 * cr * ci;
                double ur = rr - arm * cr, ui = ri - arm * ci;
                double pr = arm * hr - cr, pi = arm * hi - ci;
                double scale = load * load / (dr * dr + di * di);
                horizontal[first + i] = sqrt((ur * ur + ui * ui) * scale);
                rocking[first + i] = sqrt((pr * pr + pi * pi) * scale);
            }
        }
    }
}
