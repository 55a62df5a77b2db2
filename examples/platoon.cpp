// Three trucks each want their own speed, and share the duty to keep a safe gap: a linear-quadratic
// game. The leader slows down at 60 s, and meets a headwind at 130 s.
#include <minty/controller.hpp>

#include "closed_loop.hpp"

namespace {

// The state is (speed 0, speed 1, speed 2, gap 1, gap 2), and each truck chooses its acceleration.
using Game = minty::Controller<Real, minty::States<5>, minty::Inputs<1, 1, 1>, minty::Horizon<4>,
                               minty::InputBounds, minty::Limits<2>>;
using State = Game::State;
using Square = minty::Matrix<Real, 5>;

constexpr Real dt = 0.2_r;
constexpr Real standstill_gap = 4;  // m
constexpr Real headway = 0.6_r;     // s
constexpr Real margin = 0.25_r;     // m, for what the model does not know

Game game;

Square dynamics() {
  Square a = Square::Identity();
  for (int gap = 0; gap < 2; ++gap) {
    a(3 + gap, gap) = dt;
    a(3 + gap, gap + 1) = -dt;
  }
  return a;
}

minty::Matrix<Real, 5, 3> effect_of_accelerating() {
  minty::Matrix<Real, 5, 3> b = dt * minty::Matrix<Real, 5, 3>::Identity();
  for (int gap = 0; gap < 2; ++gap) {
    b(3 + gap, gap) = dt * dt / 2;
    b(3 + gap, gap + 1) = -dt * dt / 2;
  }
  return b;
}

template <int Truck>
void add_truck(Real insistence, Real wanted_speed) {
  Square q = Square::Zero();
  q(Truck, Truck) = insistence;
  game.set_weights<Truck>(q, minty::Matrix<Real, 1>(1));
  game.set_terminal_weight<Truck>(3 * q);
  game.set_reference<Truck>(wanted_speed * State::Unit(Truck));
}

}  // namespace

int main(int argc, char** argv) {
  game.set_dynamics(dynamics(), effect_of_accelerating());
  add_truck<0>(2, 22);
  add_truck<1>(0.2_r, 24);
  add_truck<2>(0.2_r, 25);
  game.set_input_bounds(Game::Input::Constant(-3), Game::Input::Constant(1));
  for (int gap = 0; gap < 2; ++gap) {  // gap >= standstill_gap + headway * speed
    game.set_limit(gap, State::Unit(3 + gap) - headway * State::Unit(gap + 1), Game::Input::Zero(),
                   standstill_gap + margin, std::numeric_limits<Real>::infinity());
  }
  game.prepare();

  ClosedLoop loop(argc, argv, "Platoon: three trucks with their own wishes share a safe gap",
                  "time,speed0,speed1,speed2,gap1,gap2,safe1,safe2,input0,input1,input2");
  State x(18, 18, 18, 45, 60);
  for (int tick = 0; tick < ClosedLoop::ticks; ++tick) {
    const auto move = loop.control([&] {
      if (tick == 300) game.set_reference<0>(12 * State::Unit(0));
      return game.tick(x);
    });

    Game::Input push = move.inputs;
    if (tick >= 650 && tick < 700) push[0] -= 1.5_r;  // the headwind
    x = State(dynamics().lazyProduct(x) + effect_of_accelerating().lazyProduct(push));

    const Real safe1 = standstill_gap + headway * x[1];
    const Real safe2 = standstill_gap + headway * x[2];
    loop.keep(std::min(x[3] - safe1, x[4] - safe2));
    loop.keep(std::min(1 - move.inputs.maxCoeff(), move.inputs.minCoeff() + 3));
    loop.record(dt * static_cast<Real>(tick), x[0], x[1], x[2], x[3], x[4], safe1, safe2,
                move.inputs[0], move.inputs[1], move.inputs[2]);
    if (tick == 299 || tick == 999) {
      loop.say("at ", (tick + 1) / 5, " s the leader does ", console::Fixed{x[0], 1}, " m/s; gaps ",
               console::Fixed{x[3], 2}, " and ", console::Fixed{x[4], 2}, " m; safe from ",
               console::Fixed{safe1, 2}, " m");
    }
  }
  return loop.finish();
}
