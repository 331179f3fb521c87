#include "runtime/cli/keys.h"

#include <ctype.h>

#define CONTROL(letter) ((letter) - 'a' + 1)

/* Capitals stand for the arrows, whose sequences end in them. */
static const struct {
    char key;
    pilot_input input;
    action_kind action;
} keys[] = {{CONTROL('a'), PILOT_ARM},
            {CONTROL('y'), PILOT_CONFIRM},
            {CONTROL('t'), PILOT_TAKE_OFF},
            {CONTROL('r'), PILOT_RESUME},
            {'p', PILOT_PAUSE},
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
static int key_of(key_reader *reader, unsigned char byte) {
    int before = (int)reader->state;
    bool opens = before == KEY_ESCAPED && (byte == '[' || byte == 'O');
    bool goes_on = before == KEY_IN_SEQUENCE && byte >= '0' && byte < '@';
    reader->state = byte == '\033' ? KEY_ESCAPED : opens || goes_on ? KEY_IN_SEQUENCE : KEY_PLAIN;
    if (reader->state != KEY_PLAIN)
        return 0;
    return before != KEY_IN_SEQUENCE ? tolower(byte) : isupper(byte) ? byte : 0;
}

/* Tells someone who pressed the plain letter which key to press, if that key would do anything now. */
static void hint(key_reader *reader, int letter, const order *o, loop *l) {
    loop_status status;
    loop_get_status(l, &status);
    const char *text = letter == 'a' && status.has_drone && o->phase == PHASE_DISARMED ? "Ctrl-A arms the drone"
                       : letter == 't' && o->phase == PHASE_ARMED                      ? "Ctrl-T takes off"
                       : letter == 'r' && o->paused                                    ? KEY_TO_RESUME
                                                                                       : NULL;
    if (text && letter != reader->hinted)
        loop_notice(l, "%s; the letter alone does nothing", text);
    reader->hinted = text ? letter : reader->hinted;
}

void keys_take(key_reader *reader, char byte, loop *l) {
    const action none = action_of(ACTION_HOVER);
    int key = key_of(reader, (unsigned char)byte);
    bool needs_control = key == 'a' || key == 't' || key == 'r';
    const order before = loop_order(l);
    if (needs_control && reader->scripted)
        key = CONTROL(key);
    else if (needs_control)
        hint(reader, key, &before, l);
    if (before.question && key != CONTROL('y') && key != CONTROL('a'))
        loop_pilot(l, PILOT_DISARM, none);
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (keys[i].key == key)
            loop_pilot(l, keys[i].input, action_of(keys[i].action));
    const char *question = reader->scripted && key == CONTROL('a') ? loop_order(l).question : NULL;
    if (question) {
        loop_notice(l, "%s With --keys the drone is armed without asking.", question);
        loop_pilot(l, PILOT_CONFIRM, none);
    }
}
