/* Finds what is valid in a profile, but would spoil verdicts. It sends nothing. */
#ifndef HARNESS_DOCTOR_REVIEW_H
#define HARNESS_DOCTOR_REVIEW_H

#include "harness/doctor/chart.h"
#include "harness/target/profile.h"

void review_profile(struct chart *chart, const struct profile *profile, const struct cast *cast);

#endif
