/* The page that plays a replication on the model's picture. It needs no other file. */
#ifndef OUTPUT_PICTURE_PLAYER_H
#define OUTPUT_PICTURE_PLAYER_H

#include "experiment/plan/experiment.h"
#include "output/picture/film.h"

/* The request's `most_bytes` is for the whole page. Returns the message of a model that failed,
 * whose page ends there; otherwise NULL. */
const char *player_write(const struct experiment *, struct film_request, struct sink *,
                         struct arena *);

#endif
