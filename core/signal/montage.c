/* The positions follow from the system's rules (Oostenveld and Praamstra, Clin Neurophysiol 112, 2001): the midline and
 * the circumference are cut into tenths, and each row is the arc through its midline site and its two sites on the
 * circumference, cut into eighths. */
#include "core/signal/montage.h"

#include "core/base/ascii.h"
#include "core/base/fail.h"
#include "core/base/names.h"
#include "core/base/signal_rules.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { ROWS = 9, MIDLINE = 5, COLUMNS = 2 * MIDLINE + 1 };

#define TENTH (PI / 8)

/* From front to back and from left to right. The outermost columns lie a tenth below the circumference. */
static const char *const grid[ROWS][COLUMNS] = {
    {"N1", "Fp1", "", "", "", "Fpz", "", "", "", "Fp2", "N2"},
    {"AF9", "AF7", "AF5", "AF3", "AF1", "AFz", "AF2", "AF4", "AF6", "AF8", "AF10"},
    {"F9", "F7", "F5", "F3", "F1", "Fz", "F2", "F4", "F6", "F8", "F10"},
    {"FT9", "FT7", "FC5", "FC3", "FC1", "FCz", "FC2", "FC4", "FC6", "FT8", "FT10"},
    {"T9", "T7", "C5", "C3", "C1", "Cz", "C2", "C4", "C6", "T8", "T10"},
    {"TP9", "TP7", "CP5", "CP3", "CP1", "CPz", "CP2", "CP4", "CP6", "TP8", "TP10"},
    {"P9", "P7", "P5", "P3", "P1", "Pz", "P2", "P4", "P6", "P8", "P10"},
    {"PO9", "PO7", "PO5", "PO3", "PO1", "POz", "PO2", "PO4", "PO6", "PO8", "PO10"},
    {"I1", "O1", "", "", "", "Oz", "", "", "", "O2", "I2"},
};

static const char *const aliases[][2] = {{"T3", "T7"},  {"T4", "T8"},  {"T5", "P7"},   {"T6", "P8"}, {"A1", "T9"},
                                         {"A2", "T10"}, {"M1", "TP9"}, {"M2", "TP10"}, {"O9", "I1"}, {"O10", "I2"}};

/* `down` from Cz, and `around` from the nose towards the right ear. */
static site site_at(double down, double around) {
    return (site){sin(down) * sin(around), sin(down) * cos(around), cos(down)};
}

/* The point `share` of the way from `middle` to `end` on the circle through both and the mirror image of `end`. */
static site along_row(site middle, site end, double share) {
    double y = end.y - middle.y, z = end.z - middle.z, height = hypot(y, z);
    double radius = (end.x * end.x + height * height) / (2 * height);
    double angle = share * atan2(end.x, radius - height), drop = radius * (1 - cos(angle)) / height;
    return (site){radius * sin(angle), middle.y + drop * y, middle.z + drop * z};
}

static site grid_site(int row, int column) {
    int steps = column > MIDLINE ? column - MIDLINE : MIDLINE - column;
    double around = (row + 1) * PI / 10;
    site s = steps == MIDLINE ? site_at(5 * TENTH, around)
                              : along_row(site_at((4 - row) * TENTH, 0), site_at(4 * TENTH, around), steps / 4.0);
    s.x = column < MIDLINE ? -s.x : s.x;
    return s;
}

static void bare_name(const char *name, char *out, size_t size) {
    if (same_start_any_case(name, "EEG", 3))
        name += 3 + strspn(name + 3, " ._-");
    snprintf(out, size, "%s", name);
    char *dash = strchr(out, '-');
    if (dash && names_match(dash + 1, "Ref"))
        *dash = '\0';
    for (size_t i = 0; i < COUNT_OF(aliases); i++)
        if (names_match(out, aliases[i][0]))
            snprintf(out, size, "%s", aliases[i][1]);
}

bool montage_find(const char *name, site *out) {
    char bare[32];
    bare_name(name, bare, sizeof bare);
    if (names_match(bare, "Nz") || names_match(bare, "Iz")) {
        *out = site_at(names_match(bare, "Nz") ? 5 * TENTH : -5 * TENTH, 0);
        return true;
    }
    for (int row = 0; row < ROWS; row++)
        for (int column = 0; column < COLUMNS; column++)
            if (*grid[row][column] && names_match(bare, grid[row][column])) {
                *out = grid_site(row, column);
                return true;
            }
    return false;
}

double site_distance(site a, site b) {
    return acos(fmax(-1, fmin(1, a.x * b.x + a.y * b.y + a.z * b.z)));
}
