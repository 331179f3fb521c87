#include "runtime/cli/keys.h"

#include <ctype.h>

/* Capitals stand for the arrows, whose sequences end in them. */
static const struct {
    char key;
    pilot_input input;
    action_kind action;
} keys[] = {{'a', PILOT_ARM},
            {'t', PILOT_TAKE_OFF},
            {'l', PILOT_LAND},
            {'!', PILOT_EMERGENCY},
            {'y', PILOT_APPROVE},
            {'n', PILOT_REJECT},
            {'q', PILOT_QUIT},
            {' ', PILOT_OVERRIDE, ACTION_HOVER},
            {'A', PILOT_OVERRIDE, ACTION_FORWARD},
            {'B', PILOT_OVERRIDE, ACTION_BACKWARD},
            {'C', PILOT_OVERRIDE, ACTION_RIGHT},
            {'D', PILOT_OVERRIDE, ACTION_LEFT},
            {'w', PILOT_OVERRIDE, ACTION_UP},
            {'s', PILOT_OVERRIDE, ACTION_DOWN},
            {'z', PILOT_OVERRIDE, ACTION_ROTATE_LEFT},
            {'x', PILOT_OVERRIDE, ACTION_ROTATE_RIGHT}};

/* The key that `byte` completes, or 0. The letters inside a sequence are never taken for keys. */
static int key_of(key_state *state, unsigned char byte) {
    key_state before = *state;
    bool opens = before == KEY_ESCAPED && (byte == '[' || byte == 'O');
    bool goes_on = before == KEY_IN_SEQUENCE && byte >= '0' && byte < '@';
    *state = byte == '\033' ? KEY_ESCAPED : opens || goes_on ? KEY_IN_SEQUENCE : KEY_PLAIN;
    if (*state != KEY_PLAIN)
        return 0;
    return before != KEY_IN_SEQUENCE ? tolower(byte) : isupper(byte) ? byte : 0;
}

void keys_take(key_state *state, char byte, loop *l) {
    int key = key_of(state, (unsigned char)byte);
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (keys[i].key == key)
            loop_pilot(l, keys[i].input, action_of(keys[i].action));
}
