/* bench-ppo TASK EPISODES: prints the states from which a policy is tried, one a line, in Gymnasium's order.
 * bench-ppo TASK EPISODES GOAL MOST_STEPS SEED ROLLOUT_STEPS RATE GAMMA: trains until the mean return from those states
 * reaches the goal. Prints the steps, the seconds without the trials and the last mean return, then a line for each of
 * the actor's layers. TASK is CartPole-v1 or Pendulum-v1. */
#include "bench/stages.h"
#include "tests/toolkit/learn/rl/classic_tasks.h"

#include <stdlib.h>
#include <string.h>

typedef struct trial {
    ppo_task task;
    size_t episodes, steps;
    double goal, score, seconds;
} trial;

static void print_starts(const trial *t) {
    rng random = {0};
    for (size_t i = 0; i < t->episodes; i++) {
        classic_state s;
        t->task.reset(&s, &random, (float[4]){0});
        if (!t->task.continuous)
            printf("%.17g %.17g ", s.position, s.speed);
        printf("%.17g %.17g\n", s.angle, s.spin);
    }
}

static bool is_unsolved(void *context, ppo *learner, const ppo_progress *progress) {
    trial *t = context;
    double start = processor_seconds();
    t->steps = progress->steps;
    t->score = classic_score(learner, t->task, t->episodes);
    t->seconds += processor_seconds() - start;
    return t->score < t->goal;
}

static void print_actor(const ppo *learner) {
    ppo_layer layers[PPO_MOST_LAYERS];
    for (const ppo_layer *l = layers, *end = l + ppo_actor(learner, layers); l < end; l++) {
        for (size_t i = 0; i < l->inputs * l->outputs; i++)
            printf("%.9g ", l->weights[i]);
        for (size_t i = 0; i < l->outputs; i++)
            printf("%.9g ", l->bias[i]);
        putchar('\n');
    }
}

static bci_status measure(arena *a, trial *t, char **words, bci_error *err) {
    t->goal = strtod(words[0], NULL);
    ppo_options options = ppo_defaults();
    options.seed = strtoul(words[2], NULL, 10);
    options.rollout_steps = strtoul(words[3], NULL, 10);
    options.rate = strtod(words[4], NULL);
    options.gamma = strtod(words[5], NULL);
    ppo *learner;
    double start = processor_seconds();
    TRY(ppo_new(a, &t->task, &options, &learner, err));
    TRY(ppo_train(learner, strtoul(words[1], NULL, 10), is_unsolved, t, err));
    printf("%zu %g %.9g\n", t->steps, processor_seconds() - start - t->seconds, t->score);
    print_actor(learner);
    return BCI_OK;
}

int main(int count, char **words) {
    bool swings = count > 1 && strcmp(words[1], "Pendulum-v1") == 0;
    if ((count != 3 && count != 9) || (!swings && strcmp(words[1], "CartPole-v1") != 0)) {
        fputs("give CartPole-v1|Pendulum-v1 EPISODES [GOAL MOST_STEPS SEED ROLLOUT_STEPS RATE GAMMA]\n", stderr);
        return 1;
    }
    classic_state state;
    trial t = {swings ? pendulum(&state) : cart_pole(&state), strtoul(words[2], NULL, 10)};
    if (count == 3) {
        print_starts(&t);
        return 0;
    }
    arena memory = {0};
    bci_error err;
    bci_status status = measure(&memory, &t, words + 3, &err);
    if (status != BCI_OK)
        fprintf(stderr, "%s\n", err.message);
    arena_free(&memory);
    return status != BCI_OK;
}
