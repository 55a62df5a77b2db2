// Each MISUSE must stop the build with one short message. Without one, this compiles.
#include "minty/controller.hpp"
#include "minty/minty.hpp"

#ifndef MISUSE
#define MISUSE 0
#endif

int main() {
  using Vec = minty::Vector<float, 2>;
#if MISUSE == 1
  const auto op = [](const Vec& x) { return minty::Vector<float, 3>(x[0], x[1], 0); };
#elif MISUSE == 2
  const auto op = [](const Vec& x) { return x.cast<double>(); };
#elif MISUSE == 3
  const auto op = [](const Vec& x) { return x.sum(); };
#elif MISUSE == 4
  const auto op = [](float x) { return x; };
#elif MISUSE == 5
  const auto op =
      minty::with_jacobian([](const Vec& x) { return x; }, [](const Vec& x) { return x; });
#elif MISUSE == 6
  const minty::AffineOperator<double, 2> op{};
#else
  const auto op = [](const Vec& x) { return x; };
#endif
#if MISUSE == 7
  static minty::Solver<double, 129> too_large;
#endif
  using namespace minty;  // NOLINT(google-build-using-namespace)
  static Controller<float, States<2>, Inputs<2>, Horizon<3>> mpc;
  mpc.set_reference(Vec(0, 0));
#if MISUSE == 8
  static Controller<float, States<2>, Horizon<3>> no_inputs;
#elif MISUSE == 9
  mpc.set_input_bounds(Vec(0, 0), Vec(1, 1));
#elif MISUSE == 10
  mpc.set_reference(Vec(0, 0), Step{1});
#elif MISUSE == 11
  mpc.set_reference<1>(Vec(0, 0));
#elif MISUSE == 12
  mpc.set_disturbance(Vec(0, 0));
#endif
  return static_cast<int>(minty::Solver<float, 2>().solve(op, {}, Vec(0, 0)).status);
}
