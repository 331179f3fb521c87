/* The pilot's keys, as the bytes that a terminal sends. */
#ifndef RUNTIME_CLI_KEYS_H
#define RUNTIME_CLI_KEYS_H

#include "runtime/loop/loop.h"

#define KEYS_FOR_ALL "arrows move   space still   y/n approve/reject   q quit"
#define KEYS_FOR_DRONE "a arm   t take off   l land   ! motors off   w/s up/down   z/x turn"

/* Where an escape sequence stands. Start with KEY_PLAIN. */
typedef enum key_state { KEY_PLAIN, KEY_ESCAPED, KEY_IN_SEQUENCE } key_state;

void keys_take(key_state *state, char byte, loop *l);

#endif
