// NonlinearController's fallback, on seeded games that are far from monotone. Without it, about one
// tick in twenty stalls.
#include "minty/non_monotone.hpp"
#include "minty/nonlinear_controller.hpp"
#include "problems/opposed_games.hpp"
#include "support/check.hpp"
#include "support/nonlinear_checks.hpp"

namespace {

using minty::Status;

template <class Scalar>
struct Play {
  using Game = problems::OpposedGame<Scalar>;
  using Controller = minty::NonlinearController<Scalar, minty::States<4>, minty::Inputs<1, 1, 1, 1>,
                                                minty::Horizon<6>, minty::InputBounds,
                                                minty::Limits<1>, minty::NonMonotone>;

  explicit Play(int seed) : game(seed) {
    controller.reset();
    controller.set_input_bounds(-most, most);
  }

  typename Controller::Move tick(const minty::Budget& budget = {}) {
    auto move = controller.tick(game, state, budget);
    CHECK(move.inputs.cwiseAbs().maxCoeff() <= 1);
    return move;
  }

  static inline Controller controller;
  const typename Game::Input most = Game::Input::Ones();
  const Game game;
  typename Game::State state = game.start;
};

}  // namespace

TEST_CASE_TEMPLATE("with NonMonotone, 99% of the ticks of opposed nonlinear games are solved",
                   Scalar, PRECISIONS) {
  constexpr int seeds = 100;
  constexpr int ticks = 2;
  int solved = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    CAPTURE(seed);
    Play<Scalar> play(seed);
    for (int tick = 0; tick < ticks; ++tick) {
      const auto move = play.tick();
      if (move.status == Status::solved) {
        ++solved;
        check::check_plan(play.controller, problems::OpposedGame<double>(seed), play.state,
                          play.most, double{check::by_precision<Scalar>(3e-3, 1e-6)},
                          check::Reach::none);
      }
      play.state = play.game.dynamics(play.state, move.inputs, 0);
    }
  }
  CHECK(100 * solved >= 99 * seeds * ticks);
}

TEST_CASE("a budget or a deadline ends a game's tick, whichever method it has come to") {
  const auto count_down = [](void* count) { return --*static_cast<int*>(count) <= 0; };
  constexpr int plenty = 1 << 30;
  constexpr int most_steps = 150;  // too few for a restart, which a smaller budget would not have
  for (int seed = 0; seed < 50; ++seed) {
    CAPTURE(seed);
    int left = plenty;
    const minty::Budget deadline{most_steps, count_down, &left};
    const int needed = Play<float>(seed).tick(deadline).iterations;
    left = (plenty - left) * 9 / 10;  // of the askings
    CHECK(Play<float>(seed).tick(deadline).status == Status::stopped);
    const auto cut = Play<float>(seed).tick({needed - 1});
    CHECK(cut.iterations == needed - 1);
    CHECK(cut.status == Status::iteration_limit);
  }
}
