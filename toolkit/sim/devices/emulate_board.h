/* The firmware of an emulated Cyton, which the emulated dongle and WiFi shield both carry. */
#ifndef TOOLKIT_SIM_DEVICES_EMULATE_BOARD_H
#define TOOLKIT_SIM_DEVICES_EMULATE_BOARD_H

#include "toolkit/sim/devices/emulate.h"

enum { BOARD_PACKET = 33, BOARD_CHANNELS = 16 };

typedef struct board {
    emulation *e;
    bool has_daisy, has_shield, photodiode, streaming;
    int firmware;
    double kilohms;
    size_t channel_count;
    char reply[300];   /* what the last command answered; whoever sends it empties it */
    double reply_time; /* and not before this */
    /* Private: */
    char command[10], mode, marker;
    size_t command_size;
    double command_time, rate;
    struct {
        int gain;
        bool off, lead_off;
        double previous;
    } inputs[BOARD_CHANNELS];
    feed signal, motion;
    float acceleration[3];
    bool moved;
} board;

extern const setting board_settings[];

board board_switch_on(emulation *e, const cJSON *settings, bool daisy, bool shield);
/* Says "--source SPEC", with the names that the signal gives its channels. */
void board_announce(board *b, const char *spec);
void board_receive(board *b, char byte);
/* The packets of the next conversion, which are none if they were lost. False if none is due. */
bool board_convert(board *b, uint8_t packets[2 * BOARD_PACKET], size_t *size);

#endif
