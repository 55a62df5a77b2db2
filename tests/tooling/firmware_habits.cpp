// Every header, used the way firmware uses it: after the macros of an Arduino core and of
// <windows.h>, with static solvers, and perhaps under -ffast-math or with row-major matrices.
// Returns the number of the first check that fails.

// NOLINTBEGIN(bugprone-macro-parentheses, readability-identifier-naming)
#define abs(x) ((x) > 0 ? (x) : -(x))
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define round(x) (static_cast<long>(x))
#define F(text) (text)
#define B0 0
#define B1 1
#define PI 3.14159F
#define far
#define near
#define pascal
#define cdecl
#define small char
#define hyper long long
#define interface struct
#define IN
#define OUT
#define OPTIONAL
#define ERROR 0
#define DELETE 0x10000
#define INFINITE 0xFFFFFFFF
// NOLINTEND(bugprone-macro-parentheses, readability-identifier-naming)

#include "minty/constrained_solver.hpp"
#include "minty/control_design.hpp"
#include "minty/controller.hpp"
#include "minty/convex_set.hpp"
#include "minty/game.hpp"
#include "minty/least_violation.hpp"
#include "minty/lq_game.hpp"
#include "minty/minty.h"
#include "minty/minty.hpp"
#include "minty/nonlinear_controller.hpp"
#include "minty/point_to_set.hpp"
#include "minty/qp.h"
#include "minty/qp_solver.hpp"
#include "minty/soft.h"
#include "minty/soft_polyhedron.hpp"

static_assert(abs(-2) + min(1, 2) + max(1, 2) + round(PI) + B0 + B1 == 9 && F("x")[0] == 'x');

constexpr minty::Dual<minty::Dual<float, 2>, 3> zero_at_compile_time{};
static_assert(sizeof zero_at_compile_time == 12 * sizeof(float));

namespace {

using minty::Status;
using Vec = minty::Vector<float, 2>;

/// From bits that the compiler cannot see, as a sensor would deliver them.
float from_bits(std::uint32_t bits) {
  const volatile std::uint32_t hidden = bits;
  bits = hidden;
  float value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

template <class Outcome>
bool is_at(const Outcome& result, float first, float second) {
  return result.status == Status::solved && (result.x - Vec(first, second)).norm() < 1e-3F;
}

bool mpc_pushes_back() {
  using One = minty::Vector<float, 1>;
  minty::LqGame<float, 1, 2, 0, 1> mpc;
  mpc.set_dynamics(One(1));
  mpc.set_player<0>(One(1), One(1), One(1), One(1));
  mpc.set_input_bounds(One(-1), One(from_bits(0x7F800000)));
  return mpc.tick(One(9)).inputs[0] == -1;
}

/// The matrix is not symmetric, so reading it the wrong way round gives another point.
template <class Scalar>
bool reads_matrices_as_stored() {
  using Point = minty::Vector<Scalar, 2>;
  static minty::Solver<Scalar, 2> solver;
  const minty::AffineOperator<Scalar, 2> op{minty::Matrix<Scalar, 2>{{2, 1}, {-1, 2}},
                                            Point(-3, -1)};
  const auto is_right = [](const minty::Result<Scalar, 2>& result) {
    return result.status == Status::solved && result.evaluations <= 3 &&
           (result.x - Point(1, 1)).norm() * 1000 < 1;
  };
  const auto derived = minty::with_jacobian([&op](const Point& x) { return op(x); },
                                            [&op](const Point&) { return op.M; });
  return op(Point(0, 1)) == Point(-2, 1) && is_right(solver.solve(op, {}, Point(0, 0))) &&
         is_right(solver.solve(derived, {}, Point(0, 0)));
}

bool controller_keeps_its_head(float infinity, float nan) {
  using namespace minty;  // NOLINT(google-build-using-namespace)
  static Controller<float, States<2>, Inputs<2>, Horizon<3>, InputBounds, Cones<1>, SoftLimits,
                    RateBounds>
      mpc;
  const auto model =
      discretise<float, 2, 2>(Matrix<float, 2>::Zero(), Matrix<float, 2>::Identity(), 1);
  mpc.set_dynamics(model.a, model.b);
  mpc.set_weights(model.b, model.b);
  mpc.set_input_bounds(Vec(-infinity, -9), Vec(infinity, infinity));
  mpc.set_ball(0, On::inputs, {0, 1}, Vec(0, 0), 5);
  const auto move = mpc.tick(Vec(30, 40));
  const bool refuses_state = mpc.tick(Vec(nan, 0)).status == Status::invalid_start;
  mpc.set_reference(Vec(0, nan));
  return move.status == Status::solved && (move.inputs + Vec(3, 4)).norm() < 1e-3F &&
         refuses_state && mpc.tick(Vec(0, 0)).status == Status::invalid_model;
}

/// The sums that this needs in twice the precision must outlast -ffast-math.
bool allocates(float nan) {
  using Set = minty::SoftPolyhedron<float, 3, 3>;
  using Vec3 = minty::Vector<float, 3>;
  static Set set;
  static minty::QpSolverFor<Set> qp;
  set.add_soft_equality(Vec3(1, 2, 3), 1, 0, 1e6F);
  set.add_soft_equality(Vec3(4, 5, 6), 1, 0, 1e6F);
  set.add_soft_equality(Vec3(5, 7, 9), 5, 0, 1e6F);
  const bool refuses = !qp.set_hessian(minty::Matrix<float, 3>{{1, nan, 0}, {0, 1, 0}, {0, 0, 1}});
  qp.set_hessian(minty::Matrix<float, 3>::Identity());
  const auto result = qp.project(set, Vec3::Zero());
  return refuses && result.status == Status::solved && (result.x - Vec3(-1, 0, 1)).norm() < 1e-4F &&
         qp.solve(Vec3(nan, 0, 0), set).status == Status::operator_not_finite;
}

}  // namespace

int main() {
  const float infinity = from_bits(0x7F800000);
  const float nan = from_bits(0x7FC00000);
  static minty::Solver<float, 2, 1> solver;
  static minty::AlgorithmF<float, 2, 1> algorithm_f;
  static minty::Projector<float, 2, 1> projector;
  static minty::Polyhedron<float, 2, 1> set;
  static minty::ConvexSet<float, 2> disc;
  static minty::SolverFor<minty::ConvexSet<float, 2>> curved_solver;
  set.set_bounds(Vec(from_bits(0xFF800000), 0), Vec(infinity, infinity));
  set.add_inequality(Vec(1, 1), 2);
  disc.add_ball(Vec(0, 0), 2.5F);

  const auto pull =
      minty::numbered_game([](int, const auto& x) { return (x - Vec(3, 4)).squaredNorm(); });
  const auto broken = [nan](const Vec& x) { return Vec(x[0] * nan, x[1]); };
  const auto loose = minty::point_to_set([](const Vec& x) {
    return minty::Intervals<float, 2>{x, x};
  });
  const Vec start(-5, 1);
  const bool checks[] = {
      allocates(nan),
      is_at(solver.solve(pull, set, start), 0.5F, 1.5F),
      solver.multipliers(set).rows[0] > 4.99F,
      is_at(algorithm_f.solve(pull, set, start), 0.5F, 1.5F),
      is_at(projector.project(set, Vec(3, 4)), 0.5F, 1.5F),
      is_at(curved_solver.solve(pull, disc, start), 1.5F, 2),
      is_at(solver.solve_warm(loose, set), 0, 0),
      mpc_pushes_back(),
      reads_matrices_as_stored<float>() && reads_matrices_as_stored<double>(),
      controller_keeps_its_head(infinity, nan),
      solver.solve(broken, set, start).status == Status::operator_not_finite,
      algorithm_f.solve(broken, set, start).status == Status::operator_not_finite,
      solver.solve(pull, set, Vec(nan, 0)).status == Status::invalid_start,
      solver.solve(pull, set, start, {nan}).status == Status::invalid_options,
      !set.set_rhs(0, nan)};
  int number = 0;
  for (const bool holds : checks) {
    ++number;
    if (!holds) return number;
  }
  return 0;
}
