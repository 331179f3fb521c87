#include "toolkit/sim/devices/emulate_board.h"

#include <stdio.h>
#include <string.h>

enum { RADIO_RATE = 250, MOTION_RATE = 25, FULL_SCALE = (1 << 23) - 1 };

#define RESET_SECONDS 0.7
#define PULSE_SECONDS 0.05

const setting board_settings[] = {
    {"kilohms", SETTING_NUMBER, "20", "the impedance of electrode 1; electrode N has N times that", 0, 1e5},
    {"firmware", SETTING_INTEGER, "3", "the major version", 1, 3},
    {"streaming", SETTING_BOOL, "false", "an earlier program has left it streaming"},
    {"photodiode", SETTING_BOOL, "false", "pin D11 rises as each event of the recording begins"},
    {0},
};

#define REPLY(b, ...) snprintf((b)->reply, sizeof(b)->reply, __VA_ARGS__)

static void reset_channels(board *b) {
    for (size_t c = 0; c < BOARD_CHANNELS; c++) {
        b->inputs[c].gain = 24;
        b->inputs[c].off = b->inputs[c].lead_off = false;
    }
}

static void start(board *b) {
    static const char *const axes[] = {"accel_x|accel channel 0", "accel_y|accel channel 1", "accel_z|accel channel 2"};
    b->rate = b->has_shield ? b->rate : RADIO_RATE;
    feed_start(b->e, &b->motion, MOTION_RATE, 3, axes, CHANNEL_KIND_COUNT);
    feed_start(b->e, &b->signal, b->rate, b->channel_count, NULL, CHANNEL_SIGNAL);
    b->streaming = true;
}

board board_switch_on(emulation *e, const cJSON *settings, bool daisy, bool shield) {
    board b = {.e = e,
               .has_daisy = daisy,
               .has_shield = shield,
               .firmware = (int)settings_size(settings, "firmware"),
               .kilohms = settings_number(settings, "kilohms"),
               .photodiode = settings_bool(settings, "photodiode"),
               .channel_count = daisy ? 16 : 8,
               .mode = '0',
               .rate = shield ? 1000 : RADIO_RATE};
    reset_channels(&b);
    start(&b);
    b.streaming = settings_bool(settings, "streaming");
    return b;
}

void board_announce(board *b, const char *spec) {
    char names[600] = "";
    size_t size = 0;
    bool plain = true;
    for (size_t c = 0; c < b->channel_count && plain; c++) {
        const channel *played = feed_channel(&b->signal, c);
        plain = played && strlen(played->name) < 24 && !strpbrk(played->name, " ,+=:;'\"\\()[]<>&|*?$`#!");
        if (plain)
            size += (size_t)snprintf(names + size, sizeof names - size, "%s%s", c ? "+" : ",channels=", played->name);
    }
    emulation_say(b->e, "--source %s%s", spec, plain ? names : "");
}

static int place_in(const char *letters, char letter) {
    const char *found = letter ? strchr(letters, letter) : NULL;
    return found ? (int)(found - letters) : -1;
}

static void reset(board *b) {
    reset_channels(b);
    b->streaming = false;
    b->channel_count = b->has_daisy ? 16 : 8;
    b->reply_time = emulation_now(b->e) + RESET_SECONDS;
    REPLY(b, "OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n%sLIS3DH Device ID: 0x33\n%s$$$",
          b->has_daisy ? "On Daisy ADS1299 Device ID: 0x3E\n" : "",
          b->firmware == 3   ? "Firmware: v3.1.2\n"
          : b->firmware == 2 ? "Firmware: v2.0.1\n"
                             : "");
}

static void obey_letter(board *b, char letter) {
    int off = place_in("12345678qwertyui", letter), on = place_in("!@#$%^&*QWERTYUI", letter);
    if (off >= 0 || on >= 0) {
        b->inputs[off >= 0 ? off : on].off = off >= 0;
    } else if (letter == 'b') {
        start(b);
    } else if (letter == 's') {
        b->streaming = false;
    } else if (letter == 'v') {
        reset(b);
    } else if (letter == 'd') {
        reset_channels(b);
        REPLY(b, "updating channel settings to default$$$");
    } else if (letter == '>' && b->firmware > 1) {
        REPLY(b, "Time stamp OFF$$$");
    } else if (letter == 'c' && b->channel_count == 16) {
        b->channel_count = 8;
        REPLY(b, "daisy removed$$$");
    } else if (letter == 'C') {
        REPLY(b, "%s$$$", !b->has_daisy ? "no daisy to attach!8" : b->channel_count == 16 ? "16" : "daisy attached16");
        b->channel_count = b->has_daisy ? 16 : 8;
    }
}

static void obey_word(board *b, const char *word) {
    static const int gains[] = {1, 2, 4, 6, 8, 12, 24};
    static const char *const modes[] = {"default", "debug", "analog", "digital", "marker"};
    int input = place_in("12345678QWERTYUI", word[1]), number = place_in("0123456", word[1]);
    int gain = word[0] == 'x' ? place_in("0123456", word[3]) : -1;
    if (word[0] == '`') {
        b->marker = word[1];
    } else if (input >= 0 && gain >= 0 && word[8] == 'X') {
        b->inputs[input].off = word[2] == '1';
        b->inputs[input].gain = gains[gain];
        REPLY(b, "Success: Channel set for %d$$$", input + 1);
    } else if (word[0] == 'z' && input >= 0 && word[4] == 'Z') {
        b->inputs[input].lead_off = word[2] == '1' || word[3] == '1';
        REPLY(b, "Success: Lead off set for %d$$$", input + 1);
    } else if (word[0] == '~' && number >= 0) {
        b->rate = 16000 >> number;
        reset_channels(b);
        REPLY(b, "Success: Sample rate is %gHz$$$", b->rate);
    } else if (word[0] == '/' && number >= 0 && number < (int)COUNT_OF(modes)) {
        b->mode = word[1];
        REPLY(b, "Success: %s$$$", modes[number]);
    } else {
        REPLY(b, "Failure: invalid command$$$");
    }
}

void board_receive(board *b, char byte) {
    double now = emulation_now(b->e);
    if (now - b->command_time > 1)
        b->command_size = 0;
    if (b->command_size == 0)
        b->command_time = now;
    b->command[b->command_size++] = byte;
    char first = b->command[0];
    size_t length = first == 'x' ? 9 : first == 'z' ? 5 : b->firmware >= 3 && place_in("~/`", first) >= 0 ? 2 : 1;
    if (b->command_size < length)
        return;
    b->command_size = 0;
    if (first != '`')
        emulation_say(b->e, "command %.*s", (int)length, b->command);
    if (length == 1)
        obey_letter(b, first);
    else
        obey_word(b, b->command);
    if (b->streaming)
        b->reply[0] = 0;
}

static void put_big_endian(uint8_t *at, size_t size, int32_t value) {
    for (size_t i = 0; i < size; i++)
        at[i] = (uint8_t)((uint32_t)value >> 8 * (size - 1 - i));
}

/* Whether the sample in hand is among the first of one of the signal's events. */
static bool event_begins(const board *b) {
    const stream *played = b->signal.streams[0];
    if (!played)
        return false;
    double now = played->times[0] + fmod((double)b->signal.index / b->rate, (double)played->samples / played->rate);
    for (size_t i = 0; i < b->e->signal->event_count; i++) {
        double since = now + 0.5 / b->rate - b->e->signal->events[i].onset;
        if (since >= 0 && since < PULSE_SECONDS)
            return true;
    }
    return false;
}

/* In the digital mode D11 has the photodiode, or else the button, D17, is pressed once a second. The analog inputs rest
 * at fixed levels. */
static void put_auxiliary(board *b, uint8_t *packet) {
    packet[32] = b->mode < '2' ? 0xC0 : 0xC1;
    for (size_t i = 0; i < 3; i++)
        if (b->mode < '2' && b->moved)
            put_big_endian(packet + 26 + 2 * i, 2, converted(b->acceleration[i] * 8000, INT16_MIN, INT16_MAX));
        else if (b->mode == '2')
            put_big_endian(packet + 26 + 2 * i, 2, 300 * ((int32_t)i + 1));
    if (b->mode == '3' && b->photodiode)
        packet[26] = event_begins(b);
    else if (b->mode == '3')
        packet[29] = fmod((double)b->signal.index / b->rate, 1) > 0.8;
    if (b->mode == '4')
        packet[27] = (uint8_t)b->marker;
    b->moved = false;
    b->marker = 0;
}

static size_t put_packet(board *b, const double *counts, uint8_t *packet) {
    memset(packet, 0, BOARD_PACKET);
    packet[0] = 0xA0;
    packet[1] = (uint8_t)b->signal.index;
    for (size_t c = 0; c < 8; c++)
        put_big_endian(packet + 2 + 3 * c, 3, converted(counts[c], -FULL_SCALE - 1, FULL_SCALE));
    put_auxiliary(b, packet);
    emulation_garble(b->e, packet, BOARD_PACKET);
    return BOARD_PACKET;
}

bool board_convert(board *b, uint8_t packets[2 * BOARD_PACKET], size_t *size) {
    float microvolts[BOARD_CHANNELS] = {0};
    if (!b->streaming || !feed_next(b->e, &b->signal, microvolts))
        return false;
    if (b->signal.index % (uint64_t)(b->rate / MOTION_RATE) == 0)
        b->moved = feed_next(b->e, &b->motion, b->acceleration);
    if (!feed_channel(&b->motion, 2)) /* lying still, a little tilted: BrainFlow ignores a reading whose x is 0 */
        memcpy(b->acceleration, (float[]){0.04F, 0.02F, 1}, sizeof b->acceleration);
    /* 6 nA at 31.25 Hz through the electrode and the board's own 2.2 kilohms */
    double current = 6 * sin(2 * PI * 31.25 * (double)b->signal.index / b->rate), counts[BOARD_CHANNELS];
    bool alternate = b->channel_count == 16 && !b->has_shield;
    for (size_t c = 0; c < BOARD_CHANNELS; c++) {
        double value = microvolts[c] + (b->inputs[c].lead_off ? current * (b->kilohms * (double)(c + 1) + 2.2) : 0);
        double count = b->inputs[c].off ? 0 : value * b->inputs[c].gain * FULL_SCALE / 4.5e6;
        counts[c] = alternate ? (count + b->inputs[c].previous) / 2 : count;
        b->inputs[c].previous = count;
    }
    *size = put_packet(b, counts + (alternate && b->signal.index % 2 == 0 ? 8 : 0), packets);
    if (b->channel_count == 16 && b->has_shield)
        *size += put_packet(b, counts + 8, packets + BOARD_PACKET);
    *size = b->signal.lost ? 0 : *size;
    return true;
}
