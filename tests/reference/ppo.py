"""For tests/toolkit/learn/rl/test_ppo.c: a rollout and update of Stable-Baselines3's PPO, and Gymnasium's steps."""

from pathlib import Path
from typing import Any, TypeAlias

import gymnasium
import numpy as np
import torch
from numpy.typing import NDArray
from safetensors.numpy import save_file
from stable_baselines3 import PPO

Array: TypeAlias = NDArray[Any]
STEPS = 90


def flat(model: PPO) -> Array:
    """The parameters in our order."""
    policy = model.policy

    def layers(*modules: torch.nn.Module) -> list[torch.Tensor]:
        return [part.flatten() for m in modules if isinstance(m, torch.nn.Linear) for part in (m.weight.T, m.bias)]

    actor = layers(*policy.mlp_extractor.policy_net, policy.action_net)
    critic = layers(*policy.mlp_extractor.value_net, policy.value_net)
    return torch.cat([*actor, *([policy.log_std] if hasattr(policy, "log_std") else []), *critic]).detach().numpy()


def update(name: str) -> dict[str, Array]:
    """The batch is the whole rollout, so its order does not matter. The rate is high enough for the clip to bite."""
    game, steps = gymnasium.make(name, max_episode_steps=17), []
    step = game.step

    def recorded(action: Array) -> Any:
        steps.append(step(action))
        return steps[-1]

    game.step = recorded
    settings = {"gamma": 0.9, "gae_lambda": 0.8, "ent_coef": 0.05, "policy_kwargs": {"net_arch": [19, 7]}}
    model = PPO("MlpPolicy", game, 0.02, STEPS, STEPS, 8, seed=1, **settings)
    before = flat(model)
    buffer = model.learn(STEPS).rollout_buffer
    outcomes = np.array([each[1:4] for each in steps], float)
    assert model.logger.name_to_value["train/clip_fraction"] > 0.05
    assert outcomes[:, 2].any() and (outcomes[:, 1].any() or name == "Pendulum-v1") and not outcomes[-1, 1:].any()
    kept = {key: getattr(buffer, key) for key in ("observations", "actions", "advantages", "returns", "log_probs")}
    following = np.array([each[0] for each in steps])
    return kept | {"before": before, "after": flat(model), "next_observations": following, "outcomes": outcomes}


def dynamics(name: str, limits: list[float]) -> dict[str, Array]:
    """Single steps from all over the space of states and beyond its edges, and the range of first observations."""
    rng, game = np.random.default_rng(0), gymnasium.make(name)
    states = np.float32(rng.uniform(-1, 1, (STEPS, len(limits))) * limits)
    moves = np.float32(rng.uniform(-3, 3, (STEPS, 1))) if name == "Pendulum-v1" else rng.integers(2, size=STEPS)
    results = []
    for state, move in zip(states, moves, strict=True):
        game.reset()
        game.unwrapped.state = np.float64(state)
        observation, reward, terminated, *_ = game.step(move)
        results.append([*observation, reward, terminated])
    starts = np.array([game.reset(seed=seed)[0] for seed in range(2000)])
    return {
        "states": states,
        "moves": moves,
        "results": np.array(results),
        "start_range": np.array([starts.min(0), starts.max(0)]),
        "time_limit": np.array([game.spec.max_episode_steps]),
    }


def main() -> None:
    for name, limits in {"CartPole-v1": [2.8, 3, 0.25, 3], "Pendulum-v1": [10.0, 9.0]}.items():
        arrays = update(name) | dynamics(name, limits)
        tensors = {
            key: np.ascontiguousarray(value.reshape(len(value), -1), np.float32) for key, value in arrays.items()
        }
        save_file(tensors, Path(__file__).parent / f"ppo-{name}.safetensors")


if __name__ == "__main__":
    main()
