/* The coupled amplitudes of the strip, with the impedances given. A design is a mass ratio, a
   height ratio and an arm ratio. The caller takes whichever order of the loops is faster. */
#include <math.h>

static inline void point(const double *restrict k, long lane, double eta, double mass, double z1,
                         double z2, double *restrict horizontal, double *restrict rocking)
{
    const double arm = z1 + z2, gyration = (1 + 4 * z1 * z1) * (1.0 / 3);
    double load = eta * eta, w = mass * load;
    double hr = k[0] - w, hi = k[lane];
    double cr = k[2 * lane] - w * z1, ci = k[3 * lane];
    double rr = k[4 * lane] - w * gyration, ri = k[5 * lane];
    double dr = hr * rr - hi * ri - cr * cr + ci * ci;
    double di = hr * ri + hi * rr - 2 * cr * ci;
    double ur = rr - arm * cr, ui = ri - arm * ci;
    double pr = arm * hr - cr, pi = arm * hi - ci;
    double scale = load * load / (dr * dr + di * di);
    *horizontal = sqrt((ur * ur + ui * ui) * scale);
    *rocking = sqrt((pr * pr + pi * pi) * scale);
}

/* The results are (soil, design, frequency). */
void along_frequencies(long soils, long designs, long frequencies, const double *restrict design,
                       const double *restrict eta, const double *restrict k,
                       double *restrict horizontal, double *restrict rocking)
{
    for (long soil = 0; soil < soils; soil++)
        for (long row = 0; row < designs; row++) {
            const long first = (soil * designs + row) * frequencies;
            for (long i = 0; i < frequencies; i++)
                point(k + soil * frequencies + i, soils * frequencies, eta[i], design[row],
                      design[designs + row], design[2 * designs + row], horizontal + first + i,
                      rocking + first + i);
        }
}

/* The results are (soil, frequency, design). */
void along_designs(long soils, long designs, long frequencies, const double *restrict design,
                   const double *restrict eta, const double *restrict k,
                   double *restrict horizontal, double *restrict rocking)
{
    for (long soil = 0; soil < soils; soil++)
        for (long i = 0; i < frequencies; i++) {
            const long first = (soil * frequencies + i) * designs;
            for (long row = 0; row < designs; row++)
                point(k + soil * frequencies + i, soils * frequencies, eta[i], design[row],
                      design[designs + row], design[2 * designs + row], horizontal + first + row,
                      rocking + first + row);
        }
}
