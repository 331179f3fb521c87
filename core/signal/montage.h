/* Where the electrodes of the 10-20 and 10-10 systems lie on a spherical head. */
#ifndef CORE_SIGNAL_MONTAGE_H
#define CORE_SIGNAL_MONTAGE_H

#include <stdbool.h>

/* A point on the unit sphere: x towards the right ear, y towards the nose, z through Cz. Fpz, T8, Oz and T7 lie on the
 * equator, so a tenth of the way from nasion to inion is 22.5 degrees. */
typedef struct site {
    double x, y, z;
} site;

/* False if `name` is no site. Letter case and padding do not matter, nor do "EEG" before the name and "-Ref" after it.
 * The old names T3 to T6, the ear lobes A1 and A2 and the mastoids M1 and M2 are known. */
bool montage_find(const char *name, site *out);

/* The distance along the scalp, in radians. */
double site_distance(site a, site b);

#endif
