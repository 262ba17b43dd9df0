/* A stream's second generator, xoshiro256++, dressed for GSL's samplers. */
#ifndef RANDOM_SPARE_H
#define RANDOM_SPARE_H

#include <gsl/gsl_randist.h>

#include "random/stream.h"

extern const gsl_rng_type spare_type;

/* The stream must have drawn before. */
#define SPARE(stream) (&(gsl_rng){&spare_type, (stream)->spare})

#endif
