// The least program that uses a method, with data the compiler cannot see. Its size less that of
// the METHOD-less image is the method's flash: with its set, and a general operator unless
// AFFINE is defined.
#include "minty/minty.hpp"

#ifdef ALL_HEADERS
#include "minty/constrained_solver.hpp"
#include "minty/control_design.hpp"
#include "minty/controller.hpp"
#include "minty/convex_set.hpp"
#include "minty/game.hpp"
#include "minty/least_violation.hpp"
#include "minty/lq_game.hpp"
#include "minty/nonlinear_controller.hpp"
#include "minty/point_to_set.hpp"
#include "minty/qp_solver.hpp"
#include "minty/soft_polyhedron.hpp"
#endif

#ifdef METHOD

namespace {

using Vec = minty::Vector<float, SIZE>;
using Method = minty::METHOD<float, SIZE, SIZE / 2>;

volatile float input;
volatile float output;

__attribute__((noinline)) void read(float* values, int count) {
  for (int i = 0; i < count; ++i) values[i] = input;
}

template <class Any, class Operator, class Set>
float tick(Any& method, const Operator& op, const Set& set, const Vec& start) {
  if constexpr (std::is_same_v<Any, minty::Solver<float, SIZE, SIZE / 2>>) {
    if (input > 0) return method.solve_warm(op, set).x[0];
  }
  return method.solve(op, set, start).x[0];
}

}  // namespace

int main() {
  static Method method;
  static minty::Polyhedron<float, SIZE, SIZE / 2> set;
  Vec a;
  Vec b;
  read(a.data(), SIZE);
  read(b.data(), SIZE);
  set.set_bounds(a, b);
  set.add_inequality(a, input);
#ifdef AFFINE
  minty::AffineOperator<float, SIZE> op;
  read(op.M.data(), SIZE * SIZE);
  read(op.q.data(), SIZE);
#else
  const auto op = [](const Vec& /*x*/) {
    Vec u;
    read(u.data(), SIZE);
    return u;
  };
#endif
  output = tick(method, op, set, a);
}

#else

int main() {}

#endif
